"""How tasks are handed to workers, and their results put back in order."""

from collections.abc import Callable, Iterable, Iterator
from typing import Any, Protocol


class Mapper(Protocol):
    """Yields ``(index, function(tasks[index]))`` for every task, in any order."""

    def __call__(
        self, function: Callable[[Any], Any], tasks: Iterable[Any], *, description: str
    ) -> Iterable[tuple[int, Any]]: ...


def serial(
    function: Callable[[Any], Any], tasks: Iterable[Any], *, description: str
) -> Iterable[tuple[int, Any]]:
    return enumerate(map(function, tasks))


def in_order(results: Iterable[tuple[int, Any]]) -> Iterator[Any]:
    """Yield a mapper's results by index, each as soon as all before it have come."""
    early: dict[int, Any] = {}
    wanted = 0
    for index, result in results:
        early[index] = result
        while wanted in early:
            yield early.pop(wanted)
            wanted += 1
