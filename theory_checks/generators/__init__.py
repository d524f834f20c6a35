"""Where instances come from: seeded families, the atlas of small graphs, and labelled graphs."""

from theory_checks.generators.labeled import (
    digits,
    karate_club,
    labeled_instance,
    labelled_instance,
)
from theory_checks.generators.sequence import atlas, catalogue, random_instance

__all__ = [
    "atlas",
    "catalogue",
    "digits",
    "karate_club",
    "labeled_instance",
    "labelled_instance",
    "random_instance",
]
