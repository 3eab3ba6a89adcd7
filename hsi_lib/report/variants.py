"""Our own rows against each other: their leads on shared splits, and how well each was trained."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from IPython.display import Markdown

from hsi_lib.progress import duration
from hsi_lib.report.blank import prose
from hsi_lib.report.comparison import comparable, row_label, scene_title
from hsi_lib.report.figures import PALETTE, BookFigure, subplots
from hsi_lib.report.leads import converged, paired_leads, training_accuracy
from hsi_lib.report.metrics import METRICS
from hsi_lib.report.published import Paper
from hsi_lib.report.statistics import interval_ends, interval_text, mean_and_spread
from hsi_lib.report.table import Table
from hsi_lib.report.text import for_markdown, for_plot
from hsi_lib.report.verdicts import judge_ordering
from hsi_lib.runs.results import Results

SHORT = 2.0  # points of OA under the published value from which a baseline needs explaining


def lead_table(
    rows: Mapping[str, Results],
    reference: str,
    metric: str = "f1",
    name: str = "leads",
    also: Sequence[str] = ("oa",),
) -> Table:
    """Rows by their labels, all of one scene and budget, each against the row `reference`. `also` adds scores."""
    lines = []
    for label, row in rows.items():
        leads = paired_leads(row, rows[reference], metric) if label != reference else np.empty(0)
        size = next((record["parameters"] for record in row), None)
        lines.append(
            {
                "Model": label,
                "Parameters": f"{size:,}" if size else "",
                "Seeds": len(row.records) or "",
                **{METRICS[key]: mean_and_spread(row.percent(key)) for key in dict.fromkeys((metric, *also))},
                "Difference": f"{leads.mean():+z.2f}" if len(leads) else "",
                "95% interval": interval_text(leads),
            }
        )
    if not rows[reference].runs:
        return Table.of(lines, "", name)
    run = rows[reference].runs[0]
    pixels = next((f" with {record['pixels']['train']:,} training pixels" for record in rows[reference]), "")
    caption = (
        f"Ours on {scene_title(run.scene_name)}{pixels}, at the {run.budget} budget. Per cent, as mean ± "
        f"standard deviation over seeds. The difference is in {METRICS[metric]}, from “{reference}” on the same splits."
    )
    return Table.of(lines, caption, name).citing((label, row.ids) for label, row in rows.items())


def lead_in_words(ours: Results, theirs: Results, metric: str = "oa", decimals: int = 1) -> str:
    """Such as "+2.1 points, a gain (95% interval +0.4 to +3.8, 3 seeds)"."""
    leads = paired_leads(ours, theirs, metric)
    if len(leads) < 2:
        return f"{leads[0]:+z.{decimals}f} points on one seed" if len(leads) else "not run"
    kind = {"holds": "a gain", "does not hold": "a loss"}.get(judge_ordering(leads), "no clear change")
    mean, (low, high) = f"{leads.mean():+z.{decimals}f}", interval_ends(leads, decimals)
    return f"{mean} points, {kind} (95% interval {low} to {high}, {len(leads)} seeds)"


def show_leads(panels: Mapping[str, Mapping[str, Results]], metric: str = "f1") -> BookFigure | None:
    """A panel for each set of rows: the mean, and a faint line for each seed, since a seed keeps its split."""
    if not any(row.records for rows in panels.values() for row in rows.values()):
        return None
    figure, axes = subplots(1, len(panels), height=3.4, sharey=True, squeeze=False)
    for ax, (title, rows) in zip(axes[0], panels.items(), strict=True):
        scores = [{r["seed"]: 100 * r["metrics"][metric] for r in row} for row in rows.values()]
        for i, seed in enumerate(sorted({seed for own in scores for seed in own})):
            values = [own.get(seed, np.nan) for own in scores]
            ax.plot(values, ".-", color=PALETTE[0], alpha=0.3, linewidth=0.8, label=None if i else "one seed")
        means = [np.mean(list(own.values())) if own else np.nan for own in scores]
        ax.plot(means, "o", color=PALETTE[0], markersize=7, label="our mean")
        slant: dict[str, Any] = {"rotation": 30, "ha": "right"} if len(panels) > 1 else {}
        ax.set_xticks(range(len(rows)), list(map(for_plot, rows)), fontsize=8, **slant)
        ax.set(xlim=(-0.5, len(rows) - 0.5))
        ax.set_title(for_plot(title), fontsize=10)
        ax.grid(axis="y", color="#e5e5e5")
    axes[0, 0].set_ylabel(f"{METRICS[metric]} (%)")
    figure.legend(*axes[0, 0].get_legend_handles_labels(), loc="outside upper center", ncols=2, frameon=False)
    return figure


def _recipe(settings: Mapping[str, Any]) -> dict[str, object]:
    patch, components = settings.get("patch_size"), settings.get("components")
    steps = settings.get("steps") or settings.get("max_steps")
    return {
        "Patch": f"{patch}×{patch}" if patch else "",
        "Components": components or "",
        "Length": "≤\u00a0" * bool(patch) + f"{steps}\u00a0steps"
        if steps
        else f"{settings['epochs']}\u00a0epochs",
        "Rate": f"{settings['lr']:g}",
        "Turned": "yes" if settings["augment"] else "no",
    }


def training_table(results: Results, name: str = "training") -> Table:
    """For each network that has records: its size, its recipe, and how well it fits its training pixels."""
    rows = [
        {
            "Method": row_label(group),
            "Parameters": f"{group.records[0]['parameters']:,}",
            **_recipe(group.runs[0].settings),
            "Training accuracy": "" if (fit := training_accuracy(group)) is None else f"{fit:.1f}",
            "Processor time": duration(group.median("cpu_seconds")),
        }
        for group in results.groups()
        if group.records and "augment" in group.runs[0].settings
    ]
    caption = (
        "With no patch a method reads the whole image, and with no components all bands. Turned says whether it also "
        "trains on turned and mirrored inputs. Training accuracy is the per cent of its own training pixels that it "
        "gets right. Times may come from machines of different speed."
    )
    return Table.of(rows, caption, name).citing((row_label(g), g.ids) for g in results.groups())


def shortfalls(paper: Paper, results: Results) -> Markdown:
    """Which baselines end far under their published OA, and which have not converged. For runs of one budget."""
    ours = results.select(paper.method)
    groups = results.without(paper.method).groups()
    baselines = [group for group in groups if group.records and paper.key_of(group.runs[0]) in paper.names]
    printed = [(group, comparable(paper, group).get("oa")) for group in baselines]
    gaps = {for_markdown(row_label(group)): group.percent().mean() - oa for group, oa in printed if oa}
    sentences = []
    if gaps:
        short = [f"{label} ({gap:+.2f})" for label, gap in gaps.items() if gap < -SHORT]
        worst = min(gaps, key=gaps.__getitem__)
        sentences += [
            f"**{len(gaps) - len(short)} of the {len(gaps)} baselines end within {SHORT:g} points of their published "
            "OA, or above it.**",
            f"Further under: {', '.join(short)}."
            if short
            else f"The lowest gap is {worst}'s, {gaps[worst]:+.2f}.",
        ]
    if baselines and ours.records:
        unfit = ", ".join(for_markdown(row_label(g)) for g in baselines if not converged(g, ours))
        sentences.append(
            f"Not converged, so that no ordering is claimed against them: {unfit}."
            if unfit
            else "Every baseline has converged, going by its accuracy on its own training pixels."
        )
    return prose(" ".join(sentences))
