import dataclasses
import pickle

import pytest

import fcspan
from fcspan.frozen import frozen


@frozen
class Node:
    note: str = dataclasses.field(default="", kw_only=True, compare=False, repr=False)


@frozen
class Leaf(Node):
    value: int


@frozen
class Pair(Node):
    left: Node
    right: Node = Node()


@frozen
class Swapped(Pair):
    def __repr__(self):
        return "swapped"


def test_values_are_equal_by_class_and_by_the_fields_that_compare():
    assert len({Node(), Node(note="a"), Leaf(1), Leaf(1, note="a"), Pair(Leaf(1)), Pair(Leaf(1), note="a")}) == 3
    assert Leaf(1) != Leaf(2) and Pair(Leaf(1)) != Pair(Leaf(2)) and Pair(Leaf(1)) != Swapped(Leaf(1))


def test_it_is_a_dataclass():
    pair = dataclasses.replace(Pair(Leaf(1), note="a"), right=Leaf(2))
    assert (repr(pair), repr(Swapped(pair))) == ("Pair(left=Leaf(value=1), right=Leaf(value=2))", "swapped")
    assert Pair.__match_args__ == ("left", "right")
    assert pickle.loads(pickle.dumps(pair)) == pair and pair.note == "a"


def test_fragments_are_public_and_so_refuse_assignment():
    fragments = fcspan.compile('Ans() <- doc = "a".').fragments
    with pytest.raises(dataclasses.FrozenInstanceError):
        fragments.linear = False
    assert pickle.loads(pickle.dumps(fragments)) == fragments != dataclasses.replace(fragments, name="other")
    assert dataclasses.asdict(fragments)["linear"] is True
