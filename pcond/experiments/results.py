"""The file of finished trials, from which an experiment resumes.

It is JSON Lines. The first line names the format and the data. Each later line is one trial: all
that its outcome depends on, and that outcome. Lines are only ever added, each by a single write.
"""

import json
import os
from dataclasses import asdict
from pathlib import Path
from typing import Any

from pcond.datasets import Dataset
from pcond.experiments.trial import Outcome, Trial

FORMAT = "pcond-results"
VERSION = 1


def trial_key(trial: Trial, settings: str, digest: str) -> dict[str, Any]:
    """Describe a trial, with the digest of its labels, since NumPy may change what a seed draws."""
    method = {"method": trial.method.name, "settings": settings}
    return {**method, "seed": trial.seed, **asdict(trial.condition), "labels": digest}


class Results:
    """The outcomes so far, by the description of their trial. With no path they stay in memory."""

    def __init__(self, path: str | Path | None, dataset: Dataset) -> None:
        self.path = None if path is None else Path(path)
        self._outcomes: dict[str, Outcome] = {}
        if self.path is not None:
            self._open(self.path, dataset)

    def __contains__(self, trial: dict[str, Any]) -> bool:
        return _key(trial) in self._outcomes

    def __getitem__(self, trial: dict[str, Any]) -> Outcome:
        return self._outcomes[_key(trial)]

    def add(self, trial: dict[str, Any], outcome: Outcome) -> None:
        self._outcomes[_key(trial)] = outcome
        if self.path is not None:
            _append(self.path, _line({"trial": trial, "outcome": asdict(outcome)}))

    def _open(self, path: Path, dataset: Dataset) -> None:
        header = {"format": FORMAT, "version": VERSION, "dataset": dataset.name}
        first = _line({**header, "fingerprint": dataset.fingerprint})
        content = path.read_bytes() if path.exists() else b""
        if first.startswith(content):
            _append(path, first[len(content) :])
            return
        lines = content.split(b"\n")
        _check_header(path, lines[0], dataset)
        for number, line in enumerate(lines[1:], 2):
            try:
                if line.strip():
                    record = json.loads(line)
                    self._outcomes[_key(record["trial"])] = Outcome(**record["outcome"])
            except (ValueError, KeyError, TypeError) as error:
                if number < len(lines):
                    raise ValueError(
                        f"{path}, line {number} is damaged; delete it to run that trial again"
                    ) from error
                # The last write was cut short. Its trial is run again.
                os.truncate(path, len(content) - len(line))
                return
        # Appending nothing still shows, before any work is done, that the file can be written.
        _append(path, b"\n" if lines[-1] else b"")


def _check_header(path: Path, line: bytes, dataset: Dataset) -> None:
    try:
        header = json.loads(line)
    except ValueError:
        header = None
    if not isinstance(header, dict) or header.get("format") != FORMAT:
        raise ValueError(f"{path} is not a results file of pcond; give --results another name")
    if header.get("version") != VERSION:
        raise ValueError(
            f"{path} has format version {header.get('version')}, and this pcond reads version "
            f"{VERSION}; upgrade pcond, or give --results another name"
        )
    if header.get("fingerprint") != dataset.fingerprint:
        raise ValueError(
            f"{path} holds results for another graph or other labels ({header.get('dataset')}); "
            "give --results another name"
        )


def _key(trial: dict[str, Any]) -> str:
    return json.dumps(trial, sort_keys=True)


def _line(record: dict[str, Any]) -> bytes:
    return json.dumps(record, allow_nan=False).encode() + b"\n"


def _append(path: Path, content: bytes) -> None:
    with path.open("ab") as file:
        file.write(content)
        file.flush()
        os.fsync(file.fileno())
