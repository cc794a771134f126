"""Where routes lead."""

from collections.abc import Hashable, Iterable, Mapping
from typing import TypeVar

Node = TypeVar("Node", bound=Hashable)


def loops(starts: Iterable[Node], onward: Mapping[Node, Iterable[Node]]) -> list[list[Node]]:
    """What can be reached from `starts`, in groups that all lead to each other, upstream first.

    These are the strongly connected components, by Kosaraju's two searches.
    """
    finished: list[Node] = []
    feeders: dict[Node, list[Node]] = {}
    for start in starts:
        path = [] if start in feeders else [(start, iter(onward[start]))]
        feeders.setdefault(start, [])
        while path:
            node, unvisited = path[-1]
            for target in unvisited:
                is_new = target not in feeders
                feeders.setdefault(target, []).append(node)
                if is_new:
                    path.append((target, iter(onward[target])))
                    break
            else:
                finished.append(path.pop()[0])
    groups, placed = [], set()
    for root in reversed(finished):
        if root not in placed:
            placed.add(root)
            groups.append(group := [root])
            for node in group:
                new = [feeder for feeder in dict.fromkeys(feeders[node]) if feeder not in placed]
                placed.update(new)
                group += new
    return groups


def is_trap(group: Iterable[Node], onward: Mapping[Node, Iterable[Node]]) -> bool:
    """Whether nothing leads from this group to another."""
    inside = set(group)
    return all(inside.issuperset(onward[node]) for node in inside)
