"""Cases as versioned JSON: the format of saved failures and of the corpus."""

import json
import os
import tempfile
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from pcond_ref.model import check_tol
from pcond_ref.proof import FORMAT, VERSION, dump_records
from theory_checks.oracle.calling import check_timeout
from theory_checks.oracle.problems import DEFAULT, kind_named, kind_of


@dataclass(frozen=True)
class CaseFile:
    """The cases of a file and, for a saved failure, the solver and its limits or the claim."""

    cases: list[Any]
    solver: str | None = None
    tol: float | None = None
    timeout: float | None = None
    claim: str | None = None


def load_cases(path: str | os.PathLike[str]) -> list[Any]:
    """Read a saved failure, a corpus or a proof, to pass to `cross_check` as ``cases``.

    Args:
        path: A file of cases, of version 1 or 2.

    Returns:
        The cases, in floats: for C_p, each is a `Case`. No stored answer is trusted. A bracket is
        computed afresh from the stored potential and flow, and other problems are solved again.

    Raises:
        ValueError: If the file is not a file of cases, or a case is invalid.
        OSError: If it cannot be read.

    >>> from theory_checks.corpus import PATH
    >>> len(load_cases(PATH))
    120
    """
    return read_file(path).cases


def read_file(path: str | os.PathLike[str]) -> CaseFile:
    try:
        document = json.loads(Path(path).read_bytes())
    except (ValueError, RecursionError) as error:
        raise ValueError(f"{path} is not JSON: {error}") from None
    if not isinstance(document, dict) or document.get("format") != FORMAT:
        raise ValueError(f'{path} is not a file of cases: it lacks "format": "{FORMAT}"')
    if (version := document.get("version")) not in range(1, VERSION + 1):
        raise ValueError(
            f"{path} has version {version!r}, and this pcond reads versions 1 to {VERSION}; "
            "a newer file needs a newer pcond"
        )
    records = document.get("cases")
    solver, tol, timeout = (document.get(key) for key in ("solver", "tol", "timeout"))
    if not isinstance(records, list) or not records:
        raise ValueError(f'{path} has no list of "cases"')
    cases = []
    for number, fields in enumerate(records, 1):
        try:
            cases.append(_decode(fields, document.get("problem", DEFAULT)))
        except KeyError as error:
            raise ValueError(f"{path}: case {number} lacks the key {error}") from None
        except (TypeError, ValueError) as error:
            raise ValueError(f"{path}: case {number}: {error}") from None
    try:
        tol = None if tol is None else check_tol(tol)
        timeout = None if timeout is None else check_timeout(timeout)
    except (TypeError, ValueError) as error:
        raise ValueError(f"{path}: {error}") from None
    claim = str(document["claim"]) if document.get("claim") else None
    return CaseFile(cases, str(solver) if solver else None, tol, timeout, claim)


def dump_cases(cases: Iterable[Any], **header: Any) -> str:
    """Return the text of a file, one case a line. ``header`` adds keys at the top level."""
    return dump_records(map(encode, cases), **header)


def save_cases(path: str | os.PathLike[str] | None, cases: Iterable[Any], **header: Any) -> Path:
    """Write a file of cases, by default in a new temporary folder, and return its path."""
    text = dump_cases(cases, **header)
    target = Path(tempfile.mkdtemp(prefix="pcond-"), "case.json") if path is None else Path(path)
    target.write_text(text, encoding="utf-8")
    return target


def encode(case: Any) -> dict[str, Any]:
    return kind_of(case).encode(case)


def _decode(fields: Any, problem: Any) -> Any:
    if not isinstance(fields, dict):
        raise TypeError("it must be an object with keys such as p, edges, mu and nu")
    kind = kind_named(fields.get("problem", problem))
    return kind.decode(str(fields.get("name", "case")), fields)
