"""The tables of a comparison page: published rows beside ours, and what the runs took."""

import math
from collections.abc import Iterable, Mapping

from hsi_lib.claims.leads import require_same_splits
from hsi_lib.claims.published import Paper, whole_scene
from hsi_lib.claims.rows import comparable
from hsi_lib.metrics import METRICS
from hsi_lib.report.names import SHOWN, labelled, scene_title
from hsi_lib.report.tables.cells import Cell, about_times, mean_and_spread, time_cell
from hsi_lib.report.tables.sizes import with_sizes
from hsi_lib.report.tables.table import Table
from hsi_lib.runs.results import Results


def _runs(group: Results) -> object:
    done, declared = len(group.records), len(group.runs)
    return Cell.of(f"{done} of {declared}", {"": done, "declared": declared}) if group.missing else done


def comparison_table(paper: Paper, results: Results, name: str | None = None) -> Table:
    """Each method's published row, if it has one for the scene, and then ours at each budget.

    `name` is that of the file that the table is exported to.
    """
    rows: list[dict[str, object]] = []
    require_same_splits(results)
    groups, sized = labelled(results), dict[int, Results]()
    for label in dict(groups):
        for group in (group for same, group in groups if same == label):
            run, printed, values = group.runs[0], comparable(paper, group), group.percent()
            key = paper.printed_key(run)
            title = label if paper.key_of(run) in (key, None) else paper.names[key]  # readings share one
            if printed and (row := {"Method": title, **_printed_row(paper, run.scene_name, key)}) not in rows:
                rows.append(row)
            sized[len(rows)] = group
            test = any(not record.is_result for record in group)
            rows.append(
                {"Method": label, "Source": "a test, not a result" if test else f"ours, {run.budget} budget"}
                | {"Runs": _runs(group)}
                | {METRICS[metric]: mean_and_spread(group.percent(metric)) for metric in SHOWN}
                | ({"OA gap": f"{values.mean() - printed['oa']:+.2f}"} if printed and len(values) else {})
            )
    scene = results.runs[0].scene_name
    counts = next((r["pixels"] for r in results), None)
    pixels = f", {counts['train']:,} training and {counts['test']:,} test pixels" if counts else ""
    caption = f"{scene_title(scene)}{pixels}. Per cent (κ × 100), as mean ± standard deviation over seeds."
    if paper.table_for(scene) is None:
        caption += " A stand-in: the paper does not use this scene."
    elif results.runs[0].other_edition:
        caption += " A stand-in: these files have other values than the paper's scene."
    made = Table.of(rows, caption, name or f"{paper.method}-comparison")
    made = with_sizes(made, map(sized.get, range(len(rows))))
    return made.citing((label, group.ids) for label, group in groups)


def printed_cells(
    paper: Paper, number: str, scene: str, method: str, percent: bool = False
) -> dict[str, str]:
    """A row's scores by their titles, as printed or, to stand beside ours, in per cent."""
    table, cells = paper.table(number), {}
    printed, scale = table.results[scene][method], table.scale if percent else 1
    decimals = table.decimals - round(math.log10(scale))
    for metric in filter(printed.__contains__, METRICS):
        text = " ± ".join(
            f"{scale * printed[key]:.{decimals}f}" for key in (metric, f"{metric}_sd") if key in printed
        )
        doubted = any((e.scene, e.method, e.metric) == (scene, method, metric) for e in table.errata)
        cells[METRICS[metric]] = text + " †" * doubted
    return cells


def printed_label(paper: Paper, number: str, key: str) -> str:
    return paper.table(number).labels.get(key, paper.names.get(key, key))


def printed_table(
    rows: Iterable[Mapping[str, object]], paper: Paper, number: str, scenes: list[str], about: str, name: str
) -> Table:
    """With a caption that names the paper's table, and notes on how the paper made it and on its errata."""
    table = paper.table(number)
    doubted = (e for e in table.errata if e.scene in scenes)
    errata = (f"†\u00a0{printed_label(paper, number, e.method)}: {e.note}" for e in doubted)
    caption = f"{paper.heading(number)} on {' and '.join(map(scene_title, scenes))}{about}"
    return Table.of(rows, caption, f"{paper.method}-{name}").noting(f"In the paper: {table.caption}", *errata)


def _printed_row(paper: Paper, scene: str, method: str) -> dict[str, object]:
    scene = whole_scene(scene)
    number = next(n for n, table in paper.tables.items() if method in table.results.get(scene, {}))
    source = {"Source": f"published, Table {number}", "Runs": paper.table(number).runs or ""}
    return {**source, **printed_cells(paper, number, scene, method, percent=True)}


def published_table(paper: Paper, scene: str, number: str | None = None) -> Table:
    """A table of the paper on one scene, as printed. A dagger marks a cell that has an erratum."""
    number = number or paper.table_for(scene) or next(iter(paper.tables))
    table = paper.table(number)
    scene = whole_scene(scene) if whole_scene(scene) in table.results else next(iter(table.results))
    rows = [
        {"Method": paper.names.get(method, method), **printed_cells(paper, number, scene, method)}
        for method in table.results[scene]
    ]
    made = printed_table(rows, paper, number, [scene], ", as printed.", f"published-{number}")
    return made.marking_best(*METRICS.values())


def cost_table(results: Results) -> Table:
    """What the runs took, and which records they are."""
    rows = []
    for label, group in (item for item in labelled(results) if item[1].records):
        first = group.records[0]
        setups = {
            f"{r['hardware']}, {r['threads']} thread{'s' * (r['threads'] > 1)}, {r['precision']}"
            for r in group
        }
        rows.append(
            {
                "Method": label,
                "Budget": first["budget"],
                "Parameters": f"{first['parameters']:,}" if first["parameters"] else "",
                "Time": time_cell(group, "seconds"),
                "Processor time": time_cell(group, "cpu_seconds"),
                "Hardware": "; ".join(sorted(setups)),
                "Records": " ".join(group.ids),
            }
        )
    caption = (
        "Times are the median over seeds, and include prediction. Time is by the clock. Processor time is the sum over "
        "all threads, and leaves out any waiting for a busy processor."
    )
    return Table.of(rows, caption + about_times(results), "cost")
