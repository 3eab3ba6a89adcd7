"""A paper's tables as printed, with our runs beside them where they followed its protocol."""

import shlex
from collections.abc import Sequence
from statistics import mode

from IPython.display import Markdown

from hsi_lib.claims.published import Paper
from hsi_lib.claims.rows import following, results_only, select_extra, select_row
from hsi_lib.data.loading import is_at_hand
from hsi_lib.data.manifest import get_entry
from hsi_lib.metrics import METRICS
from hsi_lib.report.markdown import prose
from hsi_lib.report.names import scene_title
from hsi_lib.report.tables.cells import about_times, mean_and_spread
from hsi_lib.report.tables.cells import number as cell
from hsi_lib.report.tables.comparison import printed_cells, printed_label, printed_table
from hsi_lib.report.tables.sizes import about_rows
from hsi_lib.report.tables.table import Table
from hsi_lib.runs.results import Results

# For each column of times, the field of a record and that of the paper.
TIMES = {"Train": ("train_seconds", "train_seconds"), "Test": ("predict_seconds", "seconds")}


def reproductions(paper: Paper, results: Results, scene: str) -> Results:
    """The records that may stand beside the paper's numbers on a scene."""
    return following(paper, results_only(results), scene)


def _not_run(paper: Paper, number: str, scenes: list[str], part: int) -> Table:
    rows: dict[str, dict[str, object]] = {}
    for scene in scenes:
        prefix = f"{scene_title(scene)}: " * (len(scenes) > 1)
        for key in paper.table(number).results[scene]:
            row = rows.setdefault(key, {"Method": printed_label(paper, number, key)})
            for metric, text in printed_cells(paper, number, scene, key).items():
                row[f"{prefix}{metric}" if prefix else f"{metric}, published"] = text
    ours = "Ours" if len(scenes) > 1 else f"Ours on {scene_title(scenes[0])}"
    lines = (row | {ours: "not run"} for row in rows.values())
    name = f"table-{number}" + f"-{part + 1}" * (part > 0)
    made = printed_table(lines, paper, number, scenes, ", as printed.", name)
    return made.marking_best(*made.columns[1:])


def _with_ours(paper: Paper, number: str, scene: str, results: Results) -> Table:
    table, rows, shown = paper.table(number), [], []
    usual = mode(run.budget for run in results.runs)
    budgets = dict.fromkeys(run.budget for run in results.runs)
    for key, printed in table.results[scene].items():
        cells = printed_cells(paper, number, scene, key, percent=True)
        readings = dict.fromkeys(paper.readings.get(f"{key}@{scene}") or paper.readings_of(key, scene))
        found = [(k, select_row(paper, results.select(budget=b), k)) for k in readings for b in budgets]
        for reading, group in [(k, own) for k, own in found if own.runs] or [(key, Results([]))]:
            label = printed_label(paper, number, reading)
            for run in group.runs[:1]:
                label += getattr(run.label, "note", "") + f", {run.budget} budget" * (run.budget != usual)
            shown.append((label, group))
            row: dict[str, object] = {"Method": label, "Seeds": len(group.records) or ""}
            for i, metric in enumerate(filter(printed.__contains__, METRICS)):
                values, title = group.percent(metric), METRICS[metric]
                score = mean_and_spread(values) if len(values) or i == 0 else ""
                row |= {f"Paper's {title}": cells[title], f"Our {title}": score}
                if i == 0:
                    gap = values.mean() - table.scale * printed[metric] if len(values) else None
                    row["Gap"] = cell(gap, "+z.2f")
            rows.append(row)
    for label, group in select_extra(results).items():
        ours = {f"Our {title}": mean_and_spread(group.percent(key)) for key, title in METRICS.items()}
        rows.append(
            {"Method": label, "Seeds": len(group.records)} | {k: v for k, v in ours.items() if k in rows[0]}
        )
        shown.append((label, group))
    pixels = results.records[0]["pixels"]
    about = (
        f", with {pixels['train']:,} training and {pixels['test']:,} test pixels. All scores are in per cent. Ours are "
        f"at the {usual} budget unless the row says otherwise, as mean ± standard deviation over seeds."
    )
    made = printed_table(rows, paper, number, [scene], about, f"table-{number}-{scene}")
    alike = len({run.budget for _, group in shown for run in group.runs}) <= 1
    ranked = ("Paper's", "Our") if alike else "Paper's"
    made = made.marking_best(*(column for column in made.columns if column.startswith(ranked)))
    return about_rows(made.noting("None of ours is bold, since their budgets differ." * (not alike)), shown)


def table_beside(
    paper: Paper, number: str, results: Results, scenes: Sequence[str] | None = None
) -> list[Table]:
    """Published beside ours, in a table for each scene with records. Scenes without are shown two to a table."""
    found = {scene: reproductions(paper, results, scene) for scene in paper.table(number).results}
    chosen = [scene for scene in found if scenes is None or scene in scenes]
    tables = [_with_ours(paper, number, scene, found[scene]) for scene in chosen if found[scene].records]
    lacking = [scene for scene in chosen if not found[scene].records]
    return tables + [_not_run(paper, number, lacking[i : i + 2], i // 2) for i in range(0, len(lacking), 2)]


def times_beside(paper: Paper, number: str, results: Results) -> list[Table]:
    """A table of seconds to train and to predict, for each of its scenes, with ours if there are such runs."""
    tables = []
    for scene, printed in paper.table(number).results.items():
        own = reproductions(paper, results, scene).fullest()
        rows, ours = [], {key: select_row(paper, own, key) for key in printed}
        for key, values in printed.items():
            row = {"Method": paper.names[key]}
            for title, (field, theirs) in TIMES.items():
                row[f"{title}, paper"] = f"{values[theirs]:,.1f} ± {values[f'{theirs}_sd']:.1f}"
                if own.records:
                    text = f"{ours[key].median(field):,.1f}" if ours[key].records else "not run"
                    row[f"{title}, ours"] = text + " ‡" * bool(title == "Test" and ours[key].partly_mapped)
            rows.append(row)
        about = ""
        if own.records:
            marks = about_times(sum(ours.values(), Results([])))
            about = f" Ours is the median run at the {own.runs[0].budget} budget, and maps every pixel"
            about += f" unless it is marked.{marks}" if marks else "."
        made = printed_table(rows, paper, number, [scene], "." + about, f"table-{number}-{scene}")
        tables.append(about_rows(made, ((paper.names[key], row) for key, row in ours.items())))
    return tables


def commands_for(scenes: Sequence[str], notebook: str) -> list[str]:
    """Those that get the scenes, and train a page's published recipes on them."""
    commands = [shlex.join(["hsi-book", "run", notebook, "--scene", s, "--budget", "paper"]) for s in scenes]
    fetch = [shlex.join(["hsi-book", "data", "fetch", s]) for s in scenes if not is_at_hand(get_entry(s))]
    return [f"{line}  # downloads it, or says how to get it" for line in fetch] + commands


def how_to_run(paper: Paper, number: str, results: Results, notebook: str) -> Markdown:
    """The command for each scene of a table that has no record, and how to get the scene."""
    lacking = [s for s in paper.table(number).results if not reproductions(paper, results, s).records]
    return prose("\n".join(["```bash", *commands_for(lacking, notebook), "```"]) if lacking else "")


def reprint(paper: Paper, number: str, results: Results, notebook: str) -> list[Table | Markdown]:
    """`table_beside`, then `how_to_run`."""
    return [*table_beside(paper, number, results), how_to_run(paper, number, results, notebook)]


def errata_table(paper: Paper) -> Table:
    """The cells of a paper's tables that are in doubt, each with the reason."""
    rows = (
        {
            "Where": f"{paper.heading(number)}, {scene_title(e.scene)}",
            "Row": printed_label(paper, number, e.method),
            "Printed": f"{METRICS[e.metric]} {table.results[e.scene][e.method][e.metric]:.{table.decimals}f}",
            "Why it is in doubt": e.note if e.note[0] == "κ" else e.note[0].upper() + e.note[1:],
        }
        for number, table in paper.tables.items()
        for e in table.errata
    )
    return Table.of(
        rows, "Printed values that are in doubt. Each has a dagger in its table.", f"{paper.method}-errata"
    )
