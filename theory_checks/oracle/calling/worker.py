"""The solver's side of `PythonProcess`: load the solver, then answer cases until the input ends."""

import base64
import contextlib
import importlib.util
import os
import pickle
import sys
from collections.abc import Sequence
from importlib.machinery import ModuleSpec, PathFinder
from typing import IO, Any, TypeAlias

from theory_checks.oracle.answer import Fault
from theory_checks.oracle.calling.caller import call, explain
from theory_checks.oracle.naming import Solver, named_solver

#: The file of each module, by name.
Places: TypeAlias = dict[str, str]

#: Is in the environment while the solver's module is imported.
LOADING_FLAG = "PCOND_LOADING_SOLVER"


def pack(message: Any) -> bytes:
    """Return an object as a line that `Child` takes for a reply."""
    return b"{" + base64.b64encode(pickle.dumps(message))


def unpack(line: bytes) -> Any:
    return pickle.loads(base64.b64decode(line[1:]))


def serve() -> None:
    requests, replies = _take_streams()
    del sys.argv[1:]

    def reply(message: Any) -> None:
        # The first newline ends whatever was printed before the streams were taken.
        replies.write(b"\n" + pack(message) + b"\n")
        replies.flush()

    with contextlib.ExitStack() as stack:
        os.environ[LOADING_FLAG] = "1"
        try:
            solver = _load(unpack(requests.readline()), stack)
        except (TypeError, ValueError) as error:
            return reply(str(error))
        del os.environ[LOADING_FLAG]
        reply(None)
        for line in requests:
            try:
                reply(call(solver, unpack(line)))
            except Fault as fault:
                reply(fault)


def _take_streams() -> tuple[IO[bytes], IO[bytes]]:
    """Keep the standard streams for ourselves. The solver reads nothing, and prints to stderr."""
    requests = os.fdopen(os.dup(0), "rb")
    replies = os.fdopen(os.dup(1), "wb")
    with open(os.devnull, "rb") as nothing:
        os.dup2(nothing.fileno(), 0)
    os.dup2(2, 1)
    return requests, replies


def _load(greeting: str | tuple[Places, bytes], stack: contextlib.ExitStack) -> Solver:
    if isinstance(greeting, str):
        return stack.enter_context(named_solver(greeting))
    places, pickled = greeting
    sys.meta_path.insert(0, _Finder(places))
    try:
        return pickle.loads(pickled)
    except (Exception, SystemExit) as error:
        raise ValueError(f"another process cannot load the solver: {explain(error)}") from error


class _Finder:
    """Imports the user's modules from the very files that the checking process did."""

    def __init__(self, places: Places) -> None:
        self._places = places

    def find_spec(
        self, name: str, path: Sequence[str] | None, target: Any = None
    ) -> ModuleSpec | None:
        if os.path.isfile(self._places.get(name, "")):
            return importlib.util.spec_from_file_location(name, self._places[name])
        is_parent = any(known.startswith(f"{name}.") for known in self._places)
        if is_parent and PathFinder.find_spec(name, path) is None:
            # pytest makes up packages for the folders above a test file.
            return ModuleSpec(name, None, is_package=True)
        return None
