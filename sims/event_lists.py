"""The structures that can hold a scheduler's pending events."""

import heapq
from collections.abc import Iterator
from functools import partial
from typing import TYPE_CHECKING, Protocol

if TYPE_CHECKING:
    from sims.scheduler import Event

# Time, priority, then the order of scheduling: tuples compare in the order that events run.
Entry = tuple[float, float, int, "Event"]


class EventList(Protocol):
    """What a scheduler needs of its list."""

    def push(self, entry: Entry, /) -> None: ...

    def pop(self) -> Entry:
        """Remove and return the least entry."""
        ...

    def clear(self) -> None: ...

    def __len__(self) -> int: ...

    def __iter__(self) -> Iterator[Entry]:
        """The entries, in any order."""
        ...


class Heap:
    """A binary heap, the default: push and pop both cost O(log n)."""

    def __init__(self) -> None:
        self._entries: list[Entry] = []
        self.push = partial(heapq.heappush, self._entries)
        self.pop = partial(heapq.heappop, self._entries)

    def clear(self) -> None:
        self._entries.clear()

    def __len__(self) -> int:
        return len(self._entries)

    def __iter__(self) -> Iterator[Entry]:
        return iter(self._entries)
