"""Why a row is there, and why another isn't.

Nothing here evaluates an atom, and a run records nothing. Each question, such as "with which values does this body give
that row?", is put to the engine as a small program of its own: see `probing`. `derivations` asks what explains a row,
`attempts` how far each rule gets towards a missing one, and `causes` what stopped it.
"""
