"""The lazy DFAs, which take linear time on any text."""
