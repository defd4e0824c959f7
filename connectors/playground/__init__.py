"""The playground: a page for writing rules against documents, and the server on loopback that runs them."""
