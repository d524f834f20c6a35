"""Curves for the report, drawn from comparisons that a claim has already made."""

from collections.abc import Iterator, Mapping, Sequence

from theory_checks.framework.result import Result, Series


def robustness_curves(
    times: Sequence[float], sweeps: Mapping[str, Sequence[Result]]
) -> Iterator[Series]:
    """Yield the bound of Theorem 2.7 and each noise's error against tλ, which starts at 0."""
    bounds = [result.right for result in next(iter(sweeps.values()))]
    curves = {"the bound": bounds}
    for noise, results in sweeps.items():
        curves[f"the error, with {noise}"] = [result.left for result in results]
    for label, values in curves.items():
        y = tuple(value / bounds[0] for value in values)
        axes = "diffusion time tλ", "error, relative to ‖η‖/λ"
        yield Series("robustness", label, *axes, tuple(times), y)
