"""The rules that turn the numbers of a paper's own experiment into a verdict, as the manual states them."""

from collections.abc import Sequence
from typing import Literal, NamedTuple, get_args

import numpy as np

from hsi_lib.claims.statistics import holm, interval, p_above

# From the best for the paper to the worst.
Finding = Literal["holds", "inconclusive", "tie", "smaller than printed", "does not hold"]
Size = Literal["smaller", "compatible", "larger"]

LEVEL = 0.025  # of a one-sided test: one end of a 95% interval
SHORT = 2.0  # points under its own printed score, beyond which a loser decides nothing


class Margin(NamedTuple):
    """By how much, seed by seed, some rows are ahead of others, or a row's accuracy."""

    leads: np.ndarray
    rival: str | None = None
    with_ties: np.ndarray | None = None  # the leads with ties counted as wins, where there can be ties
    short_ahead: tuple[str, ...] = ()  # the rows that the paper has winning and that end `SHORT`, in words
    short_behind: tuple[str, ...] = ()  # the same of those that it has losing

    @property
    def short(self) -> tuple[str, ...]:
        return self.short_ahead + self.short_behind


class Bar(NamedTuple):
    """What the paper says of every margin of a claim: that it is above `level`."""

    level: float = 0.0
    gain: float | None = None  # the printed lead over the closest rival
    tolerance: float | None = None  # of a tie, for a comparison


def tolerance(published: float) -> float:
    """How far below a published accuracy ours may be: one point, or half the error rate if that is less."""
    return min(1.0, (100 - published) / 2)


def closest(margins: Sequence[Margin]) -> Margin:
    return min(margins, key=lambda margin: margin.leads.mean())


def _under(margins: Sequence[Margin], level: float) -> list[Margin]:
    """Those whose interval is under a level, after Holm's correction for their number."""
    chances = holm([p_above(-(m.leads if m.with_ties is None else m.with_ties), -level) for m in margins])
    return [margin for margin, p in zip(margins, chances, strict=True) if p < LEVEL]


def _unless_it_holds(margins: Sequence[Margin], bar: Bar) -> tuple[Finding, Margin]:
    if not (unclear := [margin for margin in margins if p_above(margin.leads, bar.level) >= LEVEL]):
        return "inconclusive", closest(margins)  # only a weak loser, or the correction, is in the way
    if lost := [margin for margin in _under(margins, bar.level) if not margin.short_ahead]:
        return "does not hold", closest(lost)
    if bar.gain is not None and (less := [m for m in _under(margins, bar.gain) if not m.short]):
        return "smaller than printed", closest(less)
    if bar.tolerance is not None:
        none_lost = all(p_above(m.leads, -bar.tolerance) < LEVEL and not m.short for m in margins)
        if none_lost and (level := _under(margins, bar.tolerance)):
            return "tie", closest(level)
    return "inconclusive", closest(unclear)


def judge(readings: Sequence[Sequence[Margin]], bar: Bar) -> tuple[Finding, int, Margin]:
    """The finding under the reading that is best for the paper, that reading's index, and the margin that shows it.

    Every margin has to clear the bar, so that needs no correction. Choosing a reading under which they do needs one.
    """
    chances = holm([max(p_above(margin.leads, bar.level) for margin in margins) for margins in readings])
    found: list[tuple[Finding, Margin]] = [
        ("holds", closest(margins))
        if p < LEVEL and not any(margin.short_behind for margin in margins)
        else _unless_it_holds(margins, bar)
        for margins, p in zip(readings, chances, strict=True)
    ]
    ranks = [(get_args(Finding).index(finding), -margin.leads.mean()) for finding, margin in found]
    best = ranks.index(min(ranks))
    return found[best][0], best, found[best][1]


def judge_ordering(leads: np.ndarray) -> Finding:
    """Whether the interval of some differences on shared splits is above zero, below it, or neither."""
    return judge([[Margin(leads)]], Bar())[0]


def judge_size(printed: float, leads: np.ndarray) -> Size:
    """Where the interval of our leads lies, seen from a printed gain."""
    low, high = interval(leads)
    return "smaller" if high < printed else "larger" if low > printed else "compatible"
