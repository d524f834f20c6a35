"""The paper's accuracy experiments: few labels, flipped labels and partial labels."""

from pcond.experiments.methods import Method
from pcond.experiments.report import format_table
from pcond.experiments.runner import run_experiment
from pcond.experiments.splits import Condition
from pcond.experiments.summary import Summary

__all__ = ["Condition", "Method", "Summary", "format_table", "run_experiment"]
