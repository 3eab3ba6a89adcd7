"""Plots of scores, of leads over seeds, and of training curves."""

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
import pandas as pd
import seaborn as sns
from matplotlib.lines import Line2D

from hsi_lib.claims.leads import require_comparable, require_same_splits, told_apart
from hsi_lib.claims.published import Paper
from hsi_lib.claims.rows import comparable
from hsi_lib.escaping import for_plot
from hsi_lib.metrics import METRICS
from hsi_lib.report.figures.frame import FILLED, HOLLOW, PALETTE, BookFigure, subplots
from hsi_lib.report.names import SHOWN, row_label
from hsi_lib.runs.results import Results


def frame_of(rows: Mapping[str, Results]) -> pd.DataFrame:
    """The runs that have a record, in per cent, with a column "row" that is ready for a plot."""
    frames = [own.to_frame(percent=True).assign(row=for_plot(label)) for label, own in rows.items()]
    return pd.concat(frames or [Results([]).to_frame().assign(row="")], ignore_index=True).dropna(subset="oa")


def show_curves(curves: Mapping[str, Mapping[str, list]], names: Iterable[str] | None = None) -> BookFigure:
    """Draw training curves, with one panel for each stage of training.

    Parameters
    ----------
    curves
        A trained method's `curves_`, or a record's `curves`.
    names
        The curves to draw, such as "loss". The default is all.
    """
    wanted = None if names is None else set(names)
    stages = {
        stage: lines for stage, lines in curves.items() if lines and (wanted is None or wanted & set(lines))
    }
    figure, axes = subplots(1, max(len(stages), 1), height=3.0, squeeze=False)
    for ax, (stage, lines) in zip(axes[0], stages.items(), strict=False):
        for i, name in enumerate(name for name in lines if wanted is None or name in wanted):
            style = {"color": PALETTE[i % len(PALETTE)], "linestyle": "-" if i < len(PALETTE) else "--"}
            ax.plot(*np.transpose(lines[name]), label=for_plot(name.replace("_", " ")), **style)
        ax.set(xlabel="Step", ylabel="Value", title=for_plot(stage) if len(stages) > 1 else "")
        ax.legend(frameon=False, fontsize=8)
    return figure


def show_scores(paper: Paper, results: Results) -> BookFigure | None:
    """Published (hollow) beside our mean (filled) and each seed (faint), for OA, AA and kappa."""
    require_same_splits(results)
    groups = [group for group in results.groups() if group.records]
    labels = told_apart(groups, (f"{row_label(group)}, {group.runs[0].budget}" for group in groups))
    rows = dict(zip(labels, groups, strict=True))
    if not rows:
        return None
    scores, order = frame_of(rows), list(map(for_plot, rows))
    printed = pd.DataFrame([comparable(paper, group) for group in rows.values()]).assign(row=order)
    figure, axes = subplots(1, len(SHOWN), height=1.3 + min(0.5 * len(rows), 5.2), sharey=True)
    for ax, metric in zip(axes, SHOWN, strict=True):
        shared = {"x": metric, "y": "row", "order": order, "ax": ax}
        if metric in printed:
            sns.pointplot(printed, **HOLLOW, **shared, errorbar=None)
        sns.stripplot(scores, color=PALETTE[0], alpha=0.4, size=3.5, jitter=False, **shared)
        sns.pointplot(scores, **FILLED, **shared, errorbar=None)
        ax.set(xlabel=METRICS[metric] + (" × 100" if metric == "kappa" else " (%)"), ylabel="")
        ax.grid(axis="x")
    keys = {"published": HOLLOW, "our mean": FILLED, "one seed": FILLED | {"marker": ".", "alpha": 0.4}}
    keys = {text: style for text, style in keys.items() if text != "published" or "oa" in printed}
    handles = [Line2D([], [], **style) for style in keys.values()]
    figure.legend(handles, list(keys), loc="outside upper center", ncols=3, frameon=False, fontsize=9)
    return figure


def show_leads(panels: Mapping[str, Mapping[str, Results]], metric: str = "f1") -> BookFigure | None:
    """A panel for each set of rows: the mean, and a faint line for each seed, since a seed keeps its split."""
    if not any(row.records for rows in panels.values() for row in rows.values()):
        return None
    figure, axes = subplots(1, len(panels), height=3.4, sharey=True, squeeze=False)
    for ax, (title, rows) in zip(axes[0], panels.items(), strict=True):
        require_comparable(rows)
        scores, order = frame_of(rows), list(map(for_plot, rows))
        if len(scores):
            shared = {
                "data": scores.assign(place=scores["row"].map(order.index)),
                "x": "place",
                "y": metric,
                "ax": ax,
            }
            sns.lineplot(
                **shared, units="seed", estimator=None, color=PALETTE[0], alpha=0.3, linewidth=0.8, marker="."
            )
            sns.lineplot(**shared, errorbar=None, **FILLED)
        slant: dict[str, Any] = {"rotation": 30, "ha": "right"} if len(panels) > 1 else {}
        ax.set_xticks(range(len(rows)), order, fontsize=8, **slant)
        ax.set(
            xlim=(-0.5, len(rows) - 0.5),
            xlabel="",
            ylabel=f"{METRICS[metric]} (%)" if ax is axes[0, 0] else "",
        )
        ax.set_title(for_plot(title), fontsize=10)
        ax.grid(axis="y")
    handles = [Line2D([], [], color=PALETTE[0], alpha=0.3, marker="."), Line2D([], [], **FILLED)]
    figure.legend(handles, ["one seed", "our mean"], loc="outside upper center", ncols=2, frameon=False)
    return figure
