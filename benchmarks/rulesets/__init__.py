"""Rule sets that were written for other tools, each run beside the tool that is known for it.

`suites.build(name, folder)` gives one case's rules and documents, and needs none of the peers.
"""
