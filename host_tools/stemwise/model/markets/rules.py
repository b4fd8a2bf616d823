"""Bucking rules: what a crew is told about each log type, beyond the market's specification."""

from collections.abc import Iterable
from dataclasses import dataclass

from .market import LogType


@dataclass(frozen=True)
class Rule:
    min_top_mm: int
    qualities: tuple[int, ...]
    max_count: int | None  # logs from one stem; None: no limit
    lengths: tuple[int, int]  # the first and last length class; the longest that fits is cut


RuleSet = tuple[Rule, ...]  # a rule for each log type, in priority order


def open_rule(kind: LogType, max_count: int | None = None) -> Rule:
    """The rule that asks no more than the market does."""
    return Rule(kind.min_top_mm, kind.qualities, max_count, (0, len(kind.lengths_cm) - 1))


def quality_bits(qualities: Iterable[int]) -> int:
    return sum(1 << quality for quality in qualities)
