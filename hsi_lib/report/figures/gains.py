"""The gains that the papers printed, against those that we measured."""

import textwrap
from collections.abc import Mapping, Sequence
from itertools import accumulate, pairwise
from typing import Any

from matplotlib.colors import to_rgb
from matplotlib.ticker import FixedLocator

from hsi_lib.claims.formulas import Formula
from hsi_lib.claims.judgement import Judgement
from hsi_lib.claims.published import scene_title, whole_scene
from hsi_lib.escaping import for_plot
from hsi_lib.metrics import METRICS
from hsi_lib.report.figures.frame import FILLED, GREY, HOLLOW, PALETTE, BookFigure, subplots

COLOURS = {
    "holds": PALETTE[2],
    "does not hold": PALETTE[5],
    "smaller than printed": PALETTE[0],
    "tie": PALETTE[1],
    "inconclusive": "black",
    "early evidence": GREY,
}
MARKERS = "osD^vP"  # one for each paper
LINEAR = 2  # points on either side of zero. Beyond them the scale is logarithmic


def _is_lead(j: Judgement) -> bool:
    return j.claim.is_about_a_lead and bool(j.values)


def _is_printed(j: Judgement) -> bool:
    return _is_lead(j) and bool(j.published) and not j.stand_in


def _is_of_accuracy(j: Judgement) -> bool:
    terms = (term for text in j.claim.formulas for term in Formula.parse(text).terms)
    return _is_lead(j) and j.claim.metric in METRICS and not any(term.metric for term in terms)


def _faint(colour: str) -> Any:
    """Mixed with white, since two translucent markers in one place would look like a strong one."""
    return tuple(0.55 + 0.45 * part for part in to_rgb(colour))


def _label(j: Judgement) -> str:
    return textwrap.fill(f"“{j.claim.text}”\u00a0{j.claim.id}", 64)


def _height(j: Judgement) -> float:
    """Of a claim's row, where one with a label of one line has 1."""
    return 1 + 0.6 * _label(j).count("\n")


def _spread_out(ax: Any, name: str) -> None:
    """A scale for gains from a tenth of a point to tens of points."""
    getattr(ax, f"set_{name}scale")("symlog", linthresh=LINEAR, linscale=0.6)
    axis = getattr(ax, f"{name}axis")
    ticks = [-50, -20, -10, -5, -2, -1, 0, 1, 2, 5, 10, 20, 50]
    axis.set(major_locator=FixedLocator(ticks), minor_locator=FixedLocator([]))
    axis.set_major_formatter(lambda value, _: f"{value:+g}".replace("-", "−") if value else "0")


def show_gains(judgements: Sequence[Judgement]) -> BookFigure | None:
    """A row for each claim of `ledger` that one thing beats another: the printed gain, and ours with its interval."""
    panels: dict[str, list[Judgement]] = {}
    for j in sorted(judgements, key=lambda j: bool(j.stand_in)):
        if _is_printed(j) or _is_of_accuracy(j):
            title = f"On {scene_title(whole_scene(j.stand_in or j.claim.scene))}"
            panels.setdefault(title + " in place of the paper's scene" * bool(j.stand_in), []).append(j)
    if not panels:
        return None
    heights = [sum(map(_height, own)) + 0.4 for own in panels.values()]
    height = 0.9 + 0.3 * len(panels) + 0.23 * sum(heights)
    figure, axes = subplots(len(panels), 1, height, squeeze=False, sharex=True, height_ratios=heights)
    for ax, (title, own) in zip(axes[:, 0], panels.items(), strict=True):
        ax.axvline(0, color="black", linewidth=0.8)
        edges = [0, *accumulate(map(_height, own))]
        middles = [(top + bottom) / 2 for top, bottom in pairwise(edges)]
        for y, j in zip(middles, own, strict=True):
            ax.plot(j.interval or (), [y, y] * bool(j.interval), color=COLOURS[j.outcome], linewidth=1.5)
            ax.plot(j.mean, y, **FILLED | {"color": COLOURS[j.outcome]})
            if _is_printed(j):
                ax.plot(float(j.published), y, **HOLLOW)
        ax.set_yticks(middles, [for_plot(_label(j)) for j in own], fontsize=8, linespacing=1)
        ax.set_ylim(edges[-1] + 0.2, -0.2)
        ax.set_title(for_plot(title), fontsize=9, loc="left")
        _spread_out(ax, "x")
        ax.grid(axis="x")
    axes[-1, 0].set_xlabel("Gain in points. The paper claims that it is above 0.")
    shown = [j for own in panels.values() for j in own]
    keys = {"the paper's gain": HOLLOW} if any(map(_is_printed, shown)) else {}
    for verdict, colour in COLOURS.items():
        if any(j.outcome == verdict for j in shown):
            keys[f"ours: {verdict}"] = FILLED | {"color": colour, "linestyle": "-"}
    return figure.key(keys)


def show_all_gains(judgements: Mapping[str, Sequence[Judgement]]) -> BookFigure:
    """Each printed gain that has runs on its own scene against ours, given each paper's `ledger` by its name."""
    figure, ax = subplots(height=4.4)
    printed = {name: list(filter(_is_printed, own)) for name, own in judgements.items()}
    for i, (name, own) in enumerate(item for item in printed.items() if item[1]):
        strong, marker = PALETTE[i % len(PALETTE)], MARKERS[i % len(MARKERS)]
        for j in own:
            x, colour = float(j.published), strong if j.has_verdict else _faint(strong)
            ax.plot([x, x] * bool(j.interval), j.interval or (), color=colour, linewidth=1)
            ax.plot(x, j.mean, marker, color=colour, zorder=3)
        ax.plot([], [], marker, color=strong, label=for_plot(name))
    for label, colour in (("with a verdict", "black"), ("early evidence", _faint("black"))):
        ax.plot([], [], "o", color=colour, label=label)
    end = 1.3 * max((float(j.published) for own in printed.values() for j in own), default=1)
    ax.plot([0, end], [0, end], "--", color="black", linewidth=0.8, label="the paper's gain")
    ax.axhline(0, color="black", linewidth=0.8, label="no gain")
    _spread_out(ax, "x")
    _spread_out(ax, "y")
    ax.set(xlabel="Gain that the paper reports (points)", ylabel="Gain that we measure (points)")
    ax.set_xlim(-0.1, end)
    ax.legend(loc="center left", bbox_to_anchor=(1, 0.5), frameon=False, fontsize=9)
    return figure
