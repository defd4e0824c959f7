"""One record for each built-in atom, function, aggregate and overlap policy: all that any stage knows about it."""
