"""The families of random cases, and the mix of them that the fuzzer draws from."""

from fcspan import passes

from .choosing import random_choosing
from .closures import random_closure
from .equations import random_equation, random_recursive_equation
from .gaps import random_gaps
from .generator import random_program
from .joins import random_join
from .mentions import random_mentions
from .parsing import random_parse
from .respelling import respelt
from .sets import random_set
from .tokens import random_tokens
from .values import random_values

FAMILIES = {  # each with its weight in the mix
    "general": (random_program, 5),
    "equations": (random_equation, 1),
    "recursive-equations": (random_recursive_equation, 1),
    "grammars": (random_parse, 4),
    "gaps": (random_gaps, 3),
    "joins": (random_join, 4),
    "closures": (random_closure, 2),
    "tokens": (random_tokens, 3),
    "choosing": (random_choosing, 4),
    "sets": (random_set, 2),
    "mentions": (random_mentions, 2),
    "values": (random_values, 2),
}


def random_case(rng, family=None):
    """A dict in the form of the conformance cases, with its `family` and the passes to run it `without`.

    The family is drawn even if one is given, so that a seed gives the same case in the mix and in its own family.
    """
    [drawn] = rng.choices(list(FAMILIES), [weight for _, weight in FAMILIES.values()])
    family = family or drawn
    case = FAMILIES[family][0](rng)
    return case | {"program": respelt(case["program"], rng), "family": family, "without": random_passes(rng)}


def random_passes(rng):
    """The passes to switch off: none for half of the cases, and else all, one, all but one, or any subset."""
    count = len(passes.NAMES)
    [size] = rng.choices([0, count, 1, count - 1, rng.randint(1, count)], [10, 2, 2, 1, 5])
    return sorted(rng.sample(passes.NAMES, size))
