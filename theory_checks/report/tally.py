"""What a run found, folded claim by claim so that its size does not grow with every detail."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, field

from theory_checks.framework.claim import Claim, Kind
from theory_checks.framework.result import Result, Series, Verdict
from theory_checks.instance import Instance
from theory_checks.oracle.case import Case
from theory_checks.oracle.findings import UNPOSED, CrossCheck
from theory_checks.oracle.outcome import Outcome
from theory_checks.oracle.problems import kind_named

#: How many failures, and how many reasons for a skip, each claim keeps.
KEPT = 20
_CURVES = 12
_UNCHECKED: tuple[Verdict, ...] = ("skipped", "not applicable")
#: For each kind of finding: the title of its section, and its singular and plural.
_KINDS: dict[Kind, tuple[str, str, str]] = {
    "misprint": ("Misprints", "misprint", "misprints"),
    "missing hypothesis": ("Missing hypotheses", "missing hypothesis", "missing hypotheses"),
    "gap in a proof": ("Gaps in proofs", "gap in a proof", "gaps in proofs"),
    "caution": ("Cautions: readings that the paper does not state", "caution", "cautions"),
}


@dataclass(frozen=True)
class Finding:
    """A result and the instance it came from. A claim that carries its own example has none.

    ``name`` names a case that is not two measures on a graph, and so is no `Instance`.
    """

    instance: Instance | None
    result: Result
    name: str | None = None

    @property
    def source(self) -> str:
        return (self.name or "its own example") if self.instance is None else self.instance.name


@dataclass(frozen=True)
class Values:
    """C_p of a labelled graph from each solver; None where a solver gave no value."""

    instance: str
    p: float
    reference: float | None
    fast: float | None


@dataclass
class Tally:
    """One row of a report: every result of one claim.

    Attributes:
        tightest: For each of the claim's inequalities, the case with the largest ratio.
        fallbacks: The first instances on which one solver stood in for another.
        fallback_count: How many such instances there were.
        programs: On how many instances each program was solved as printed.
    """

    name: str
    where: str
    statement: str
    expected: Verdict = "held"
    takes_instance: bool = True
    kind: Kind | None = None
    title: str = ""
    counts: Counter[Verdict] = field(default_factory=Counter)
    worst: Finding | None = None
    failures: list[Finding] = field(default_factory=list)
    unchecked: list[Finding] = field(default_factory=list)
    shares: list[float] = field(default_factory=list)
    curves: list[tuple[str, Series]] = field(default_factory=list)
    tightest: dict[str, Finding] = field(default_factory=dict)
    fallbacks: list[Finding] = field(default_factory=list)
    fallback_count: int = 0
    programs: Counter[str] = field(default_factory=Counter)

    def __post_init__(self) -> None:
        self.title = self.title or self.name

    @classmethod
    def of(cls, claim: Claim) -> Tally:
        return cls(
            claim.name,
            claim.where,
            claim.statement,
            claim.expected,
            claim.takes_instance,
            claim.kind,
            claim.title,
        )

    def add(self, finding: Finding) -> None:
        result = finding.result
        self.counts[result.verdict] += 1
        self._add_methods(finding)
        if result.verdict in _UNCHECKED:
            # A skip is news on any instance; a hypothesis that fails is news only once.
            if len(self.unchecked) < KEPT and (result.verdict == "skipped" or not self.unchecked):
                self.unchecked.append(finding)
            return
        if result.verdict != self.expected and len(self.failures) < KEPT:
            self.failures.append(finding)
        if self.worst is None or self._rank(result) > self._rank(self.worst.result):
            self.worst = finding
        if not math.isnan(result.error):
            self.shares.append(share(result))
        if len(self.curves) < _CURVES:
            self.curves += [(finding.source, series) for series in result.series]

    @property
    def inequalities(self) -> list[tuple[str, Finding]]:
        """The tightest cases worth showing: the named ones, or any where no error is shown."""
        slack = not self.kind and self.worst is not None and self.worst.result.error < 0
        return [(name, case) for name, case in self.tightest.items() if name or slack]

    @property
    def checked(self) -> int:
        return self.counts.total() - sum(self.counts[verdict] for verdict in _UNCHECKED)

    @property
    def failed(self) -> bool:
        return self.counts[self.expected] < self.checked

    @property
    def verdict(self) -> Verdict:
        if self.worst is not None:
            return self.worst.result.verdict
        return "skipped" if self.counts["skipped"] else "not applicable"

    @property
    def label(self) -> str:
        """The verdict in words that tell an expected refutation from a failure."""
        if self.failed:
            surprise = self.verdict == "held"
            return "NOT REFUTED" if surprise else self.verdict.upper()
        if self.verdict != "refuted":
            return self.verdict
        return "false, and not claimed" if self.kind == "caution" else "refuted, as expected"

    def _add_methods(self, finding: Finding) -> None:
        """Keep how a result was reached, and how tight its inequalities were."""
        result = finding.result
        self.programs.update(result.programs)
        if result.fallbacks:
            self.fallback_count += 1
            if len(self.fallbacks) < KEPT:
                self.fallbacks.append(finding)
        for case in result.tightest:
            best = self.tightest.get(case.inequality)
            if best is None or case.ratio > best.result.ratio:
                self.tightest[case.inequality] = Finding(finding.instance, case)

    def _rank(self, result: Result) -> tuple[int, float]:
        decided = result.verdict != "inconclusive"
        severity = 0 if result.verdict == self.expected else 1 + decided
        return severity, -1.0 if math.isnan(result.error) else share(result)


@dataclass
class Report:
    """A whole run.

    Attributes:
        instances: How many instances the claims were run on.
        undecided: How many of them left some claim inconclusive.
        labelled: The instances that came from labelled graphs.
        minimal: For a cross-check of a solver, its smallest failure.
        replay: The command that runs that failure again.
    """

    title: str
    seed: int
    tallies: list[Tally]
    instances: int = 0
    undecided: int = 0
    labelled: list[Instance] = field(default_factory=list)
    values: list[Values] = field(default_factory=list)
    minimal: Outcome | None = None
    saved: str | None = None
    replay: str | None = None

    @property
    def ok(self) -> bool:
        """Whether nothing failed. A run that checked nothing has not passed."""
        tallies = self.tallies
        return any(tally.checked for tally in tallies) and not any(t.failed for t in tallies)

    @property
    def totals(self) -> dict[str, int]:
        """The number of checks with each outcome."""
        keys = (
            "held",
            "refuted_as_expected",
            "failed",
            "inconclusive",
            "skipped",
            "not_applicable",
        )
        totals = dict.fromkeys(keys, 0)
        for tally in self.tallies:
            for verdict, count in tally.counts.items():
                key = verdict.replace(" ", "_")
                if verdict in ("held", "refuted") and verdict != tally.expected:
                    key = "failed"
                totals["refuted_as_expected" if key == "refuted" else key] += count
        return totals

    @property
    def findings(self) -> Counter[Kind]:
        """How many findings of each kind had their false form refuted."""
        return Counter(
            t.kind for t in self.tallies if t.kind and t.counts["refuted"] and not t.failed
        )

    @property
    def summary(self) -> str:
        counts = [f"{n:,} {key.replace('_', ' ')}" for key, n in self.totals.items() if n]
        checked = any(tally.checked for tally in self.tallies)
        outcome = "Passed" if self.ok else "FAILED" if checked else "NOTHING WAS CHECKED"
        scope = f" on {plural(self.instances, 'instance')}" if self.instances else ""
        text = (
            f"{outcome}. {plural(sum(self.totals.values()), 'check')}{scope}: {', '.join(counts)}."
        )
        if self.undecided:
            text += f" {plural(self.undecided, 'instance')} left some check inconclusive."
        if fallbacks := sum(tally.fallback_count for tally in self.tallies):
            text += f" In {plural(fallbacks, 'check')}, one solver stood in for another."
        if findings := self.findings:
            kinds = [
                f"{findings[kind]} {one if findings[kind] == 1 else several}"
                for kind, (_, one, several) in _KINDS.items()
                if findings[kind]
            ]
            text += f"\nThe expected refutations show {', '.join(kinds)}."
        return text


def solver_report(check: CrossCheck, seed: int) -> Report:
    """Give each exponent of a cross-check its own row, and one to the cases left unposed."""
    kind = kind_named(check.problem)
    solver = str(check.command or check.solver)
    statement = f"{kind.statement} to within {check.tol:g}."
    tallies: dict[float, Tally] = {}
    for outcome in check.outcomes:
        p = outcome.case.p if kind.has_exponent else 0
        name = f"p = {p:g}" if p else kind.name
        tallies.setdefault(p, Tally(name, solver, statement)).add(as_finding(outcome))
    rows = [tallies[p] for p in sorted(tallies)]
    if check.unposed:
        rest = Tally("not posed", solver, statement)
        rest.add(
            Finding(None, Result("skipped", UNPOSED), f"the last {plural(check.unposed, 'case')}")
        )
        rest.counts["skipped"] = check.unposed
        rows.append(rest)
    counts = len(check.outcomes), len(check.inconclusive)
    title = f"{solver} against the oracle"
    return Report(title, seed, rows, *counts, minimal=check.minimal)


def as_finding(outcome: Outcome) -> Finding:
    case = outcome.case
    if not isinstance(case, Case):
        return Finding(None, outcome.result, case.name)
    instance = Instance(case.name, case.graph, case.mu, case.nu, exponents=(case.p,))
    return Finding(instance, outcome.result)


def share(result: Result) -> float:
    """Return the error as a share of the tolerance: above 1, the claim did not hold."""
    if result.error <= 0:
        return 0.0
    return result.error / result.tolerance if result.tolerance > 0 else math.inf


def sections(tallies: Iterable[Tally]) -> list[tuple[str, list[Tally]]]:
    """Group the rows: the claims on instances, those on fixed examples, then the findings."""
    titles = {True: "Checked on instances", False: "Checked on fixed examples"}
    groups: dict[str, list[Tally]] = {title: [] for title in titles.values()}
    groups |= {title: [] for title, _, _ in _KINDS.values()}
    for tally in tallies:
        groups[_KINDS[tally.kind][0] if tally.kind else titles[tally.takes_instance]].append(tally)
    return [(title, group) for title, group in groups.items() if group]


def plural(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"
