"""The tables and sentences of a comparison page, computed from records and published values."""

import shlex
from collections.abc import Sequence

from IPython.display import Markdown

from hsi_lib.data.scene import Scene
from hsi_lib.progress import duration
from hsi_lib.report.metrics import METRICS
from hsi_lib.report.published import Paper, Row, load_paper, whole_scene
from hsi_lib.report.statistics import mean_and_spread
from hsi_lib.report.table import Table
from hsi_lib.report.text import for_markdown
from hsi_lib.report.verdicts import judge_all
from hsi_lib.runs.results import Results

SHOWN = ("oa", "aa", "kappa")
NOT_RESULTS = "**This page was executed as a test of the code. Its numbers are not results.**"
RECIPES = {
    "paper": "the paper's recipe",
    "laptop": "the shortened laptop recipe",
    "smoke": "the smoke budget",
}
VERBS = {
    "holds": ("holds", "hold"),
    "does not hold": ("does not hold", "do not hold"),
    "inconclusive": ("is inconclusive", "are inconclusive"),
}


def scene_title(name: str) -> str:
    from hsi_lib.data.manifest import get_entry, scene_names

    return (get_entry(name).title or name) if name in scene_names() else name


def paper_name(name: str) -> str:
    """What a paper calls its method as a whole. Its row in a table may be called otherwise."""
    paper = load_paper(name)
    return paper.short or paper.names[name]


def row_label(group: Results) -> str:
    """A row's label, with its options if the label does not already stand for them."""
    run = group.runs[0]
    unlabelled = run.label in (run.method, run.method_type.title) and not isinstance(run.label, Row)
    options = ", ".join(f"{name}={value}" for name, value in run.options.items())
    return f"{run.label} ({options})" if options and unlabelled else run.label


def comparable(paper: Paper, group: Results) -> dict[str, float]:
    """The printed values that these runs may stand beside: none for another protocol, or for tests of the code."""
    run = group.runs[0]
    if run.protocol != paper.method or run.budget == "smoke":
        return {}
    printed = paper.printed(run.scene_name, paper.key_of(run) or run.method)
    return printed if "oa" in printed else {}


def _tally(verdicts: Sequence[str]) -> str:
    """The end of a sentence, such as ", 1 of the 2 claims tested holds and 1 is inconclusive."."""
    if len(verdicts) > 1 and set(verdicts) == {"does not hold"}:
        return f", {'neither' if len(verdicts) == 2 else 'no'} claim tested holds."
    phrases: list[str] = []
    for verdict, (one, several) in VERBS.items():
        if count := verdicts.count(verdict):
            subject = f"{count} of the {len(verdicts)} claims tested" if not phrases else str(count)
            if count == len(verdicts):
                subject = {1: "the one claim tested", 2: "both claims tested"}.get(
                    count, f"all {count} claims tested"
                )
            phrases.append(f"{subject} {one if count == 1 else several}")
    return f", {' and '.join(phrases)}." if phrases else ":"


def headline(paper: Paper, results: Results) -> Markdown:
    """The answer in a few sentences: how the claims fared at each budget, and the method's accuracy."""
    sentences = []
    judgements = judge_all(paper, results)
    for group in results.select(paper.method).groups():
        run, values = group.runs[0], group.percent()
        if len(values) == 0:
            continue
        if not group.records[0].is_result:
            sentences.append(NOT_RESULTS)
            continue
        decided = [j.verdict for j in judgements if j.budget == run.budget and j.seeds and paper.key_of(run)]
        lead = f"With {RECIPES[run.budget]}{_tally(decided)}"
        printed = comparable(paper, group).get("oa")
        beside = (
            f"against a published {printed:g}"
            if printed
            else "as a stand-in: the paper has no such experiment"
        )
        sentences.append(
            f"**{lead}** On {for_markdown(scene_title(run.scene_name))}, {for_markdown(row_label(group))} reaches an "
            f"OA of {mean_and_spread(values)} over {len(values)} seed{'s' * (len(values) != 1)}, {beside}."
        )
    return Markdown(
        "\n\n".join(dict.fromkeys(sentences)) or "**Not run:** none of this page's runs has a record."
    )


def comparison_table(paper: Paper, results: Results) -> Table:
    """Each method's published row, if it has one for the scene, and then ours at each budget."""
    rows: list[dict[str, object]] = []
    groups = results.groups()
    for label in dict.fromkeys(map(row_label, groups)):
        own = [group for group in groups if row_label(group) == label]
        for group in own:
            run, printed, values = group.runs[0], comparable(paper, group), group.percent()
            key = paper.key_of(run) or run.method
            if printed and (row := {"Method": label, **_printed_row(paper, run.scene_name, key)}) not in rows:
                rows.append(row)
            test = any(not record.is_result for record in group)
            rows.append(
                {"Method": label, "Source": "a test, not a result" if test else f"ours, {run.budget} budget"}
                | {"Runs": len(values) if not group.missing else f"{len(values)} of {len(group.runs)}"}
                | {METRICS[metric]: mean_and_spread(group.percent(metric)) for metric in SHOWN}
                | ({"OA gap": f"{values.mean() - printed['oa']:+.2f}"} if printed and len(values) else {})
            )
    scene = results.runs[0].scene_name
    counts = next((r["pixels"] for r in results), None)
    pixels = f", {counts['train']:,} training and {counts['test']:,} test pixels" if counts else ""
    caption = f"{scene_title(scene)}{pixels}. Per cent (κ × 100), as mean ± standard deviation over seeds."
    if paper.table_for(scene) is None:
        caption += " A stand-in: the paper does not use this scene."
    return Table.of(rows, caption, f"{paper.method}-comparison").citing((row_label(g), g.ids) for g in groups)


def printed_cells(paper: Paper, number: str, scene: str, method: str) -> dict[str, str]:
    table, cells = paper.table(number), {}
    printed = table.results[scene][method]
    for metric in filter(printed.__contains__, METRICS):
        text = " ± ".join(
            f"{printed[key]:.{table.decimals}f}" for key in (metric, f"{metric}_sd") if key in printed
        )
        doubted = any((e.scene, e.method, e.metric) == (scene, method, metric) for e in table.errata)
        cells[METRICS[metric]] = text + " †" * doubted
    return cells


def _printed_row(paper: Paper, scene: str, method: str) -> dict[str, object]:
    scene = whole_scene(scene)
    number = next(n for n, table in paper.tables.items() if method in table.results.get(scene, {}))
    source = {"Source": f"published, Table {number}", "Runs": paper.table(number).runs or ""}
    return {**source, **printed_cells(paper, number, scene, method)}


def published_table(paper: Paper, scene: str, number: str | None = None) -> Table:
    """A table of the paper on one scene, as printed. A dagger marks a cell that has an erratum."""
    number = number or paper.table_for(scene) or next(iter(paper.tables))
    table = paper.table(number)
    scene = whole_scene(scene) if whole_scene(scene) in table.results else next(iter(table.results))
    rows = [
        {"Method": paper.names.get(method, method), **printed_cells(paper, number, scene, method)}
        for method in table.results[scene]
    ]
    notes = [f" † {paper.names.get(e.method, e.method)}: {e.note}" for e in table.errata if e.scene == scene]
    caption = (
        f"Table {number} of the paper on {scene_title(scene)}, as printed. {table.caption}{''.join(notes)}"
    )
    return Table.of(rows, caption, f"{paper.method}-published-{number}")


def class_table(results: Results, scene: Scene) -> Table:
    """Recall and precision of each class, pooled over the seeds of each row."""
    rows: dict[int, dict[str, object]] = {c: {"Class": f"{c} {scene.class_names[c]}"} for c in scene.classes}
    groups = [group for group in results.groups() if group.records]
    for group in groups:
        hits, tested, predicted = group.class_counts(scene.classes)
        title = f"{row_label(group)}, {group.runs[0].budget}"
        for i, row in enumerate(rows.values()):
            row["Test pixels"] = f"{round(tested[i] / len(group.records)):,}"
            for measure, total in (("recall", tested[i]), ("precision", predicted[i])):
                row[f"{title}: {measure}"] = f"{100 * hits[i] / total:.1f}" if total else ""
    caption = "Per cent, with the test pixels of all seeds pooled. An empty cell is a class never tested or predicted."
    return Table.of(rows.values(), caption, "classes").citing((row_label(g), g.ids) for g in groups)


def cost_table(results: Results) -> Table:
    """What the runs took, and which records they are."""
    rows = []
    for group in filter(lambda group: group.records, results.groups()):
        first = group.records[0]
        setups = {
            f"{r['hardware']}, {r['threads']} thread{'s' * (r['threads'] > 1)}, {r['precision']}"
            for r in group
        }
        rows.append(
            {
                "Method": row_label(group),
                "Budget": first["budget"],
                "Parameters": f"{first['parameters']:,}" if first["parameters"] else "",
                "Time": duration(group.median("seconds")),
                "Processor time": duration(group.median("cpu_seconds")),
                "Hardware": "; ".join(sorted(setups)),
                "Records": " ".join(group.ids),
            }
        )
    caption = (
        "The median run, prediction included. Processor time adds up the threads; where it is less than the time, "
        "the machine was busy with other work too."
    )
    return Table.of(rows, caption, "cost")


def rerun_commands(results: Results, notebook: str) -> Markdown:
    """The commands that train this page's runs, for each scene and budget, and how many are still missing."""
    lines = []
    for scene, budget in dict.fromkeys((run.scene_name, run.budget) for run in results.runs):
        chosen = results.select(scene=scene, budget=budget)
        seeds = max(run.seed for run in chosen.runs) + 1
        words = ["hsi-book", "run", notebook, "--scene", scene, "--budget", budget, "--seeds", str(seeds)]
        note = f"  # {len(chosen.missing)} of {len(chosen.runs)} not run" if chosen.missing else ""
        lines.append(shlex.join(words).replace("\n", " ") + note)
    absent = {for_markdown(run.absent) for run in results.missing if run.absent}
    return Markdown("\n\n".join(["```bash\n" + "\n".join(lines) + "\n```", *sorted(absent)]))
