"""The parts of a paper's page: its tables and maps beside ours, and the differences between our own rows."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

from hsi_lib.claims.leads import paired_leads, require_comparable
from hsi_lib.claims.needs import listed
from hsi_lib.claims.published import Paper, scene_title, whole_scene
from hsi_lib.claims.rows import comparable, prefer_published, select_row, versions
from hsi_lib.claims.rules import judge_ordering
from hsi_lib.claims.statistics import interval, interval_ends
from hsi_lib.metrics import METRICS
from hsi_lib.report.figures.map_grids import figure_of_maps
from hsi_lib.report.summaries import shortfalls
from hsi_lib.report.tables.ablation import training_table
from hsi_lib.report.tables.cells import between, mean_and_spread, number
from hsi_lib.report.tables.classes import classes_beside, split_table
from hsi_lib.report.tables.fold import Fold
from hsi_lib.report.tables.reprints import commands_for, reproductions, table_beside
from hsi_lib.report.tables.table import Table
from hsi_lib.runs.results import Results


def show_items(
    paper: Paper,
    items: Sequence[str],
    results: Results,
    notebook: str,
    scenes: Sequence[str] | None = None,
    by_class: bool = True,
    draw: Callable[..., Any] | None = None,
    **layout: Any,
) -> list[Any]:
    """Some of a paper's tables and maps, for `display`. The scenes that have no record share one folded block.

    Parameters
    ----------
    paper
        The paper.
    items
        Its tables of scores or of pixel counts, and its figures of maps, such as "Table 5" and "Figure 7".
    results
        Our runs. Those that followed the paper's protocol stand beside its numbers.
    notebook
        The page to name in the commands for a scene that has no record.
    scenes
        The scenes to show. The default is all that the items have.
    by_class
        Whether to add the scores of each class and the pixel counts, which are folded.
    draw
        A function that draws the figures in place of `figure_of_maps`, and is called as that is.
    **layout
        Further arguments for that function.
    """
    figures = {
        int(name.split()[1]): paper.items[name].scenes[0] for name in items if name.startswith("Figure")
    }
    numbers = [name.removeprefix("Table ") for name in items if not name.startswith("Figure")]
    if scenes is None:
        scenes = list(
            dict.fromkeys([*(s for n in numbers for s in paper.table(n).results), *figures.values()])
        )
    absent = [scene for scene in scenes if not reproductions(paper, results, scene).records]

    def tables_on(own: Sequence[str]) -> tuple[list[Table], list[Table]]:
        """The scores, and those of each class or the pixels of each class wherever the paper has them."""
        scores = [table for printed in numbers for table in table_beside(paper, printed, results, own)]
        details = [
            classes_beside(paper, printed, results) if table.results else split_table(paper, printed)
            for printed in numbers
            if by_class and (table := paper.table(printed)).classes and set(table.classes) <= set(own)
        ]
        return scores, details

    shown: list[Any] = []
    draw = draw or figure_of_maps
    for scene in (scene for scene in scenes if scene not in absent):
        scores, details = tables_on([scene])
        shown += [*scores, *[Fold(f"{scene_title(scene)}, class by class", details)] * bool(details)]
        shown += [draw(paper, printed, results, **layout) for printed, own in figures.items() if own == scene]
    if absent:
        title = f"We have no runs on {listed(map(scene_title, absent))}. Show the paper's numbers and the commands"
        scores, details = tables_on(absent)
        shown.append(Fold(title, scores + details, commands_for(absent, notebook)))
    return shown


def _gain(first: Results, second: Results, metric: str, gain: str, loss: str) -> dict[str, object]:
    """The cells for one row minus another, on the seeds that both have."""
    require_comparable({"the first": first, "the second": second})
    if not len(leads := paired_leads(first, second, metric)):
        return {"Seeds": "", "Difference": "not run"}
    unclear = "too noisy to tell" if leads.any() else "no difference"
    return {
        "Seeds": len(leads),
        "Difference": number(leads.mean(), "+z.2f"),
        "95% interval": between(*interval(leads), interval_ends(leads)),
        "Finding": {"holds": gain, "does not hold": loss}.get(judge_ordering(leads), unclear),
    }


def gain_table(
    pairs: Mapping[str, tuple[Results, Results]], metric: str = "oa", name: str = "gains", caption: str = ""
) -> Table:
    """A table of differences between pairs of rows on the same splits, each with its 95% interval.

    Parameters
    ----------
    pairs
        Two rows for each label. The second is subtracted from the first.
    metric
        The score to compare, such as "oa", or the name of a record's finding.
    name
        The name of the file that the table is exported to.
    caption
        What the caption begins with.
    """
    lines = (
        {"Comparison": label} | _gain(*pair, metric, "a gain", "a loss") for label, pair in pairs.items()
    )
    about = f"Differences in {METRICS.get(metric, metric.replace('_', ' '))}, in points, on the same splits."
    made = Table.of(lines, f"{caption} {about}".strip(), name)
    return made.citing((label, first.ids + second.ids) for label, (first, second) in pairs.items())


def recipe_table(paper: Paper, results: Results, metric: str = "oa") -> Table:
    """Each reading of a row's published recipe against its shorter `laptop` recipe, wherever both have records."""
    lines = []
    cited: dict[str, Sequence[str]] = {}
    for scene in dict.fromkeys(whole_scene(run.scene_name) for run in results.runs):
        own = reproductions(paper, results, scene)
        for key in paper.names:
            short = select_row(paper, own.select(budget="laptop"), key)
            published = own.select(budget="paper", scene=short.runs[0].scene_name) if short.runs else short
            for row in (
                v for each in paper.readings_of(key, scene) for v in versions(paper, published, each)
            ):
                label, ids = f"{row.runs[0].label} on {scene_title(scene)}", row.ids + short.ids
                if label not in cited and ids not in cited.values():  # the same runs can have two labels
                    cited[label] = ids
                    line = {
                        "Method": row.runs[0].label,
                        "Scene": scene_title(scene),
                        "Printed": number(comparable(paper, short).get(metric), ".2f"),
                        "Published recipe": mean_and_spread(row.percent(metric)),
                        "Shorter recipe": mean_and_spread(short.percent(metric)),
                    }
                    lines.append(line | _gain(row, short, metric, "published is better", "shorter is better"))
    about = f"{METRICS[metric]} in per cent, of all seeds. The difference is published minus shorter, on shared ones."
    about += (
        " All readings of a row meet the same shorter recipe, so a difference may come from the input too."
    )
    caption = about if lines else "No row has records of both recipes yet."
    return Table.of(lines, caption, f"{paper.method}-recipes-{metric}").citing(cited.items())


def show_training(paper: Paper, results: Results, scene: str, name: str = "training") -> list[Any]:
    """The `shortfalls` on one scene and its folded `training_table`, called `name`, for `display`.

    A row is at the budget that `prefer_published` chooses. A scene without records shows nothing.
    """
    own = prefer_published(results.select(scene=scene))
    if not own.records:
        return []
    fold = Fold("Show how each network was trained on this scene", [training_table(own, name)])
    return [shortfalls(paper, own), fold]
