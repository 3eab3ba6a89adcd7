"""A paper's tables and maps on a page: beside ours on a scene that has records, and folded on one that has none."""

from collections.abc import Callable, Sequence
from typing import Any

from hsi_lib.claims.needs import listed
from hsi_lib.claims.published import Paper, scene_title
from hsi_lib.report.figures.map_grids import figure_of_maps
from hsi_lib.report.summaries import shortfalls
from hsi_lib.report.tables.ablation import training_table
from hsi_lib.report.tables.classes import classes_beside, split_table
from hsi_lib.report.tables.fold import Fold
from hsi_lib.report.tables.reprints import commands_for, reproductions, table_beside
from hsi_lib.report.tables.table import Table
from hsi_lib.runs.results import Results


def _details(paper: Paper, numbers: Sequence[str], scenes: Sequence[str], results: Results) -> list[Table]:
    """The scores of each class, and the pixels of each class, wherever these tables have them."""
    tables = []
    for number in numbers:
        table = paper.table(number)
        if table.classes and set(table.classes) <= set(scenes):
            tables.append(
                classes_beside(paper, number, results) if table.results else split_table(paper, number)
            )
    return tables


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
        scores = [table for number in numbers for table in table_beside(paper, number, results, own)]
        return scores, _details(paper, numbers, own, results) if by_class else []

    shown: list[Any] = []
    draw = draw or figure_of_maps
    for scene in (scene for scene in scenes if scene not in absent):
        scores, details = tables_on([scene])
        shown += [*scores, *[Fold(f"{scene_title(scene)}, class by class", details)] * bool(details)]
        shown += [draw(paper, number, results, **layout) for number, own in figures.items() if own == scene]
    if absent:
        title = f"We have no runs on {listed(map(scene_title, absent))}. Show the paper's numbers and the commands"
        scores, details = tables_on(absent)
        shown.append(Fold(title, scores + details, commands_for(absent, notebook)))
    return shown


def show_training(paper: Paper, results: Results, scene: str, name: str = "training") -> list[Any]:
    """The `shortfalls` on one scene and its folded `training_table`, called `name`, for `display`.

    They are of the budget that has the most records there. A scene without records shows nothing.
    """
    own = results.select(scene=scene).fullest()
    if not own.records:
        return []
    fold = Fold("Show how each network was trained on this scene", [training_table(own, name)])
    return [shortfalls(paper, own), fold]
