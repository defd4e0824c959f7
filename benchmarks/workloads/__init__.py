"""The seven workloads with their variants, each beside its peers."""

import os

os.environ["POLARS_MAX_THREADS"] = "1"  # Polars reads this when it is imported

from . import anbn, hairpins, logins, macros, palindromes, phrases, terms

CASES = {
    case.name: case for module in (logins, palindromes, phrases, hairpins, macros, anbn, terms) for case in module.CASES
}
