"""Our own rows against each other: their leads on shared splits, and how well each was trained."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from hsi_lib.claims.leads import paired_leads, require_comparable, told_apart, training_accuracy
from hsi_lib.claims.statistics import interval, interval_ends
from hsi_lib.errors import HsiError
from hsi_lib.metrics import METRICS
from hsi_lib.report.names import scene_title
from hsi_lib.report.tables.cells import about_times, between, mean_and_spread, number, time_cell
from hsi_lib.report.tables.sizes import about_rows, with_sizes
from hsi_lib.report.tables.table import Table
from hsi_lib.runs.results import Results


def lead_table(
    rows: Mapping[str, Results],
    reference: str,
    metric: str = "f1",
    name: str = "leads",
    also: Sequence[str] = ("oa",),
    published: Mapping[str, float] | None = None,
) -> Table:
    """A table of each row's scores, and of its difference from one row on the same splits.

    Parameters
    ----------
    rows
        Each row's results by its label. All are of one scene and protocol, and each is of one setting.
    reference
        The label of the row that the others are compared with.
    metric
        The score whose difference is shown: "oa", "aa", "kappa" or "f1".
    name
        The name of the file that the table is exported to.
    also
        Further scores to show.
    published
        The paper's score of some rows, on another scene. Its order of those rows is shown beside ours.
    """
    if reference not in rows:
        raise HsiError.unknown("reference row", reference, rows)
    require_comparable(rows)
    lines, metrics = [], dict.fromkeys((metric, *also))
    printed = {label: score for label, score in (published or {}).items() if label in rows}
    ours = {label: rows[label].percent(metric).mean() for label in printed if rows[label].records}
    ranks = pd.DataFrame({"Rank in the paper": printed, "Our rank": ours}).rank(method="min", ascending=False)
    for label, row in rows.items():
        leads = paired_leads(row, rows[reference], metric) if label != reference else np.empty(0)
        size = next((record["parameters"] for record in row), None)
        lines.append(
            {
                "Model": label,
                "Parameters": number(size or None),
                "Seeds": len(row.records) or "",
                **{
                    METRICS[key]: mean_and_spread(row.percent(key)) if row.records or key == metric else ""
                    for key in metrics
                },
                "Difference": number(leads.mean(), "+z.2f") if len(leads) else "",
                "95% interval": between(*interval(leads), interval_ends(leads)),
                **{title: number(own.get(label), ".0f") for title, own in ranks.items() if printed},
            }
        )
    if not rows[reference].runs:
        return Table.of(lines, "", name)
    run = rows[reference].runs[0]
    pixels = next((f" with {record['pixels']['train']:,} training pixels" for record in rows[reference]), "")
    others = ((label, other.budget) for label, row in rows.items() for other in row.runs[:1])
    but = "".join(f", “{label}” at the {budget} budget" for label, budget in others if budget != run.budget)
    caption = (
        f"Ours on {scene_title(run.scene_name)}{pixels}, at the {run.budget} budget{but}. Per cent, as mean ± "
        f"standard deviation over seeds. The difference is in {METRICS[metric]}, from “{reference}” on the same splits."
    )
    made = Table.of(lines, caption, name).marking_best(*(METRICS[key] for key in metrics if not but))
    made = made.noting(
        "Only the paper's rows are ranked, and its ranks are from its own scene." * bool(printed)
    )
    return about_rows(made, rows.items())


def _recipe(settings: Mapping[str, Any]) -> dict[str, object]:
    patch, components = settings.get("patch_size"), settings.get("components")
    steps = settings.get("steps") or settings.get("max_steps")
    shape = f"{patch}×{patch}" if patch else ""
    if crop := settings.get("crop_side"):
        shape, steps = f"crops of {crop}×{crop}", settings["steps"] * settings["crop_repeats"]
    return {
        "Patch": shape,
        "Components": components or "",
        "Training length": "≤\u00a0" * bool(patch) + f"{steps}\u00a0steps"
        if steps
        else f"{settings['epochs']}\u00a0epochs",
        "Learning rate": f"{settings['lr']:g}",
        "Augmentation": "yes" if settings["augment"] else "no",
    }


def training_table(results: Results, name: str = "training") -> Table:
    """For each network that has records: its size, its recipe, and how well it fits its training pixels."""
    groups = results.groups()
    named = list(zip(told_apart(groups, (group.runs[0].label for group in groups)), groups, strict=True))
    trained = {
        label: group for label, group in named if group.records and "augment" in group.runs[0].settings
    }
    networks = list(trained.values())
    rows = [
        {
            "Method": label,
            "Parameters": f"{group.records[0]['parameters']:,}",
            **_recipe(group.runs[0].settings),
            "Training accuracy": number(training_accuracy(group), ".1f"),
            "Processor time": time_cell(group, "cpu_seconds"),
        }
        for label, group in trained.items()
    ]
    notes = (
        "If Patch is empty, a method reads the whole image. If Components is empty, it reads all bands. Augmentation "
        "rotates and mirrors the inputs at random. Training accuracy is the per cent of a method's own training pixels "
        "that it gets right. Times may come from machines of different speed."
    ) + about_times(sum(networks, Results([])))
    return with_sizes(Table.of(rows, "How each network was trained.", name).noting(notes), networks).citing(
        (label, group.ids) for label, group in named
    )
