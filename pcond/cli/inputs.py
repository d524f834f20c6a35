"""The options that say how to read files, shared by every command."""

from __future__ import annotations

import argparse
from collections.abc import Hashable, Sequence
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from pcond_ref.model import Floats, Graph


def add_file_options(parser: argparse.ArgumentParser) -> None:
    """Add the options that the loaders below obey."""
    group = parser.add_argument_group("reading files")
    group.add_argument("--symmetrize", choices=("max", "min", "mean", "sum"))


def load_graph(args: argparse.Namespace, path: Any) -> Graph:
    from pcond.files import read_graph

    return read_graph(path)


def load_labels(
    args: argparse.Namespace, path: Any, nodes: Sequence[Hashable], partial: bool = False
) -> dict[Any, Any]:
    from pcond.files import read_labels

    return read_labels(path, nodes, partial=partial)


def load_features(args: argparse.Namespace, path: Any) -> tuple[list[str], Floats]:
    from pcond.files import read_features

    return read_features(path)
