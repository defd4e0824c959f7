"""How large a program may be. Each limit is far above what rules written by hand need."""

MAX_PROGRAM_SIZE = 2_000_000  # code points, with the included files
MAX_INCLUDE_DEPTH = 32
MAX_NESTING = 100  # operators and calls, one inside another
MAX_GROUP_NESTING = 32  # `not` and `optional`, or the parts of a token pattern, one inside another
MAX_ELEMENTS = 2_000  # in a token pattern, once its repeats and named patterns are written out
MAX_ATOMS = 256  # in one rule, where an operator or a function call counts as one
MAX_TERMS = 256  # in one atom, unless it calls a relation
MAX_COLUMNS = 512
MAX_SPECIALISED = 10_000  # copies of relations, specialised for arguments bound to strings from outside the document
MAX_ERRORS = 50  # shown at once
