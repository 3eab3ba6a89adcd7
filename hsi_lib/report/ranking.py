"""A leaderboard: rows that share their splits, ranked by mean OA, with paired tests and costs."""

from collections.abc import Collection, Mapping, Sequence
from typing import Any

import numpy as np
from IPython.display import Markdown
from matplotlib.ticker import LogFormatter

from hsi_lib.progress import duration
from hsi_lib.report.blank import prose
from hsi_lib.report.comparison import NOT_RESULTS
from hsi_lib.report.figures import PALETTE, BookFigure, subplots
from hsi_lib.report.leads import paired_leads
from hsi_lib.report.statistics import holm, interval, interval_text, mean_and_spread, paired_p
from hsi_lib.report.table import Table
from hsi_lib.report.text import for_markdown, for_plot
from hsi_lib.runs.results import Results

GREY = "#777777"


def ranked(results: Results) -> dict[str, Results]:
    """The rows that have records, by label, best first."""
    rows = [group for group in results.groups() if group.records]
    return {row.runs[0].label: row for row in sorted(rows, key=lambda row: -row.percent().mean())}


def _against_first(rows: Mapping[str, Results]) -> dict[str, tuple[np.ndarray, float]]:
    """Each later row's paired differences from the first, and their p after Holm's correction."""
    first = next(iter(rows.values()), Results([]))
    leads = {label: paired_leads(row, first, "oa") for label, row in list(rows.items())[1:]}
    corrected = holm([paired_p(own) for own in leads.values()])
    return {label: (own, p) for (label, own), p in zip(leads.items(), corrected, strict=True)}


def ranking_table(results: Results, name: str = "leaderboard") -> Table:
    """For runs of one scene, protocol and budget."""
    rows = ranked(results)
    tests, lines = _against_first(rows), list[dict[str, object]]()
    for rank, (label, row) in enumerate(rows.items(), 1):
        values, (leads, p) = row.percent(), tests.get(label, (np.empty(0), 1.0))
        lines.append(
            {
                "Rank": rank,
                "Method": label,
                "Seeds": len(values),
                "OA": mean_and_spread(values),
                "95% interval": "{:.1f} … {:.1f}".format(*np.clip(interval(values), 0, 100))
                * (len(values) > 1),
                "AA": mean_and_spread(row.percent("aa")),
                "From first": f"{leads.mean():+z.1f}" if len(leads) else "",
                "Paired interval": interval_text(leads),
                "p": (f"{p:.2f}" if p >= 0.01 else "<0.01") * (len(leads) > 1),
            }
        )
    lines += [
        {"Method": label, "OA": "not run"}
        for label in dict.fromkeys(run.label for run in results.runs)
        if label not in rows
    ]
    caption = (
        "Per cent, as mean ± standard deviation over seeds. The last three columns set a row's OA against the first "
        "row's on the same splits; p is from a paired t-test, with Holm's correction for the number of rows."
    )
    return Table.of(lines, caption, name).citing((label, row.ids) for label, row in rows.items())


def ranking_in_words(boards: Mapping[str, Results]) -> Markdown:
    """Who leads under each of two protocols, how sure that is, and how much changes from the first to the second."""
    from scipy.stats import kendalltau

    if any(not record.is_result for board in boards.values() for record in board):
        return Markdown(NOT_RESULTS)
    lines, orders = [], [ranked(board) for board in boards.values()]
    for title, rows in zip(boards, orders, strict=True):
        if len(rows) > 1:
            (label, best), clear = (
                next(iter(rows.items())),
                sum(p < 0.05 for _, p in _against_first(rows).values()),
            )
            lines.append(
                f"- **{for_markdown(title)}:** {for_markdown(label)} is first, with an OA of "
                f"{mean_and_spread(best.percent())}. Its lead passes the paired test against "
                f"{clear or 'none'} of the other {len(rows) - 1}."
            )
    before, after = orders
    if len(shared := [label for label in before if label in after]) > 1:
        drops = {label: before[label].percent().mean() - after[label].percent().mean() for label in shared}
        least, most = (pick(drops, key=drops.__getitem__) for pick in (min, max))
        tau = kendalltau(range(len(shared)), [list(after).index(label) for label in shared]).statistic
        lines.append(
            f"- **From one to the other,** the methods lose between {drops[least]:.1f} points "
            f"({for_markdown(least)}) and {drops[most]:.1f} ({for_markdown(most)}). The two rankings have a "
            f"Kendall's τ of {tau:+.2f}, where 1 is the same order and 0 no relation."
        )
    return prose("\n".join(lines) or "**Not run:** too few of this page's runs have a record.")


def _apart(heights: Sequence[float], gap: float) -> np.ndarray:
    """The nearest heights, in the same order, that are at least `gap` apart. For labels."""
    from scipy.optimize import isotonic_regression

    order, steps = np.argsort(heights), gap * np.arange(len(heights))
    return (isotonic_regression(np.asarray(heights)[order] - steps).x + steps)[np.argsort(order)]


def _label(ax: Any, points: Mapping[str, tuple[float, float]], x: float, colours: Sequence[str]) -> None:
    """Names in a column at `x`, a share of the axes' width, each with a thin line to its point."""
    low, high = ax.get_ylim()
    heights = _apart([y for _, y in points.values()], 0.045 * (high - low))
    for (text, point), y, colour in zip(points.items(), heights, colours, strict=True):
        line = {"arrowstyle": "-", "color": "#cccccc", "linewidth": 0.6, "relpos": (float(x < 0.5), 0.5)}
        style = {"ha": "right" if x < 0.5 else "left", "va": "center", "color": colour, "fontsize": 9}
        ax.annotate(
            for_plot(text), point, (x, y), textcoords=("axes fraction", "data"), arrowprops=line, **style
        )


def show_rank_changes(boards: Mapping[str, Results], marked: Collection[str] = ()) -> BookFigure | None:
    """A line for each row from its mean OA under one protocol to that under another. `marked` rows are blue."""
    before, after = map(ranked, boards.values())
    if not (shared := [label for label in before if label in after]):
        return None
    figure, ax = subplots(height=5.0)
    colours = [PALETTE[0] if label in marked else GREY for label in shared]
    means = np.array([[rows[label].percent().mean() for rows in (before, after)] for label in shared])
    for own, colour in zip(means, colours, strict=True):
        ax.plot(own, "o-", color=colour, markersize=5)
    ax.set(xlim=(-1.1, 2.1), ylabel="OA (%)")
    ax.margins(y=0.12)
    ax.set_yticks(
        [tick for tick in ax.get_yticks() if ax.get_ylim()[0] <= tick <= min(100, ax.get_ylim()[1])]
    )
    ax.set_xticks((0, 1), list(map(for_plot, boards)))
    for side, (rows, x) in enumerate(((before, 0.3), (after, 0.7))):
        texts = (
            f"{list(rows).index(label) + 1}. {label}, {y:.1f}"
            for label, y in zip(shared, means[:, side], strict=True)
        )
        _label(ax, {text: (side, y) for text, y in zip(texts, means[:, side], strict=True)}, x, colours)
    return figure


def show_accuracy_and_cost(boards: Mapping[str, Results], marked: Collection[str] = ()) -> BookFigure | None:
    """Mean OA against the processor time of the median run, with a panel for each protocol."""
    if not all(board.records for board in boards.values()):
        return None
    figure, axes = subplots(len(boards), 1, height=3.6 * len(boards), squeeze=False, sharex=True)
    for ax, (title, board) in zip(axes[:, 0], boards.items(), strict=True):
        rows = ranked(board)
        points = {
            f"{label}, {duration(row.median('cpu_seconds'))}": (
                max(row.median("cpu_seconds"), 0.01),
                row.percent().mean(),
            )
            for label, row in rows.items()
        }
        colours = [PALETTE[0] if label in marked else GREY for label in rows]
        ax.scatter(*zip(*points.values(), strict=True), c=colours, zorder=3)
        ax.set(xscale="log", ylabel="OA (%)")
        ax.xaxis.set(major_formatter=LogFormatter(), minor_formatter=LogFormatter(labelOnlyBase=False))
        ax.margins(y=0.15)
        ax.set_title(for_plot(title), fontsize=10, loc="left")
        _label(ax, points, 1.02, colours)
    axes[-1, 0].set_xlabel("Processor seconds to train and to map the scene")
    return figure
