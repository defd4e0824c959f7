"""What the fragments are called, and the complexity of model checking in each."""

_LINEAR_TIME = "LOGSPACE, and each call takes a number of steps linear in the text's length"
_LOGSPACE = "LOGSPACE in the text's length; PSPACE if the program counts as input too"
_NLOGSPACE = "NLOGSPACE in the text's length; PSPACE if the program counts as input too"

COMPLEXITY = {
    "strictly decreasing DOLLA": _LINEAR_TIME,
    "strictly decreasing DOLLA+": _LINEAR_TIME,
    "DOLLA": _LOGSPACE,
    "DOLLA+": _LOGSPACE,
    "deterministic linear": _LOGSPACE,
    "OLLA": _NLOGSPACE,
    "linear": _NLOGSPACE,
    "not linear": "P in the text's length; EXPTIME if the program counts as input too",
}


def fragment_name(
    *, linear: bool, deterministic: bool, olla: bool, dolla: bool, dolla_plus: bool, strictly_decreasing: bool
) -> str:
    if dolla or dolla_plus:
        return "strictly decreasing " * strictly_decreasing + ("DOLLA" if dolla else "DOLLA+")
    if deterministic:
        return "deterministic linear"
    return "OLLA" if olla else "linear" if linear else "not linear"
