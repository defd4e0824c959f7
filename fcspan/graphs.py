"""Strongly connected components, for strata and for recursion."""

from collections.abc import Callable, Hashable, Iterable
from typing import TypeVar

Node = TypeVar("Node", bound=Hashable)


def components(roots: Iterable[Node], successors: Callable[[Node], Iterable[Node]]) -> list[list[Node]]:
    """The components that the roots reach, each after all that it reaches: Tarjan's method, without recursion."""
    found: list[list[Node]] = []
    open_nodes: list[Node] = []
    low: dict[Node, float] = {}  # infinite once the node's component is closed
    for root in roots:
        if root in low:
            continue
        path = [(root, 0, iter(successors(root)))]
        low[root] = 0
        open_nodes.append(root)
        while path:
            node, place, rest = path[-1]
            for successor in rest:
                if successor not in low:
                    low[successor] = len(open_nodes)
                    path.append((successor, len(open_nodes), iter(successors(successor))))
                    open_nodes.append(successor)
                    break
                low[node] = min(low[node], low[successor])
            else:
                path.pop()
                if low[node] == place:
                    found.append(open_nodes[place:])
                    del open_nodes[place:]
                    low.update(dict.fromkeys(found[-1], float("inf")))
                else:
                    parent = path[-1][0]
                    low[parent] = min(low[parent], low[node])
    return found
