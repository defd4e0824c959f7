"""Speed and accuracy beside other tools. See README.md here."""
