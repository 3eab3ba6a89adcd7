"""What a teaching page needs: a block diagram, and the library's own code to put beside an equation."""

import inspect
import textwrap
from collections.abc import Iterable, Mapping
from typing import Any

from IPython.display import Markdown
from matplotlib.colors import to_rgba

from hsi_lib.report.blank import prose
from hsi_lib.report.figures import PALETTE, BookFigure, subplots

FILLS = {
    "data": "#999999",
    "network": PALETTE[0],
    "new": PALETTE[1],
    "loss": PALETTE[2],
    "training": PALETTE[3],
}


def source(*objects: Any) -> Markdown:
    """The source of functions or classes as it is now, so a page cannot drift from the library."""
    code = "\n\n".join(textwrap.dedent(inspect.getsource(item)) for item in objects)
    return Markdown(f"````python\n{code}````")


def departures(methods: Iterable[type]) -> Markdown:
    """For each method, the first and the last paragraph of its file: its paper, and how it differs from that."""
    lines = []
    for method in methods:
        about = (inspect.getdoc(inspect.getmodule(method)) or "").split("\n\n")
        source, changes = (" ".join(text.split()) for text in (about[0], about[-1]))
        title, _, source = source.partition(": ")
        lines.append(f"- **{title}.** {source} {changes}")
    return prose("\n".join(lines))


def diagram(
    boxes: Mapping[str, tuple[float, float, str, str]], paths: Iterable[str], row_height: float = 0.8
) -> BookFigure:
    """Boxes on a grid, joined by arrows.

    `boxes` maps a name to (column, row, text, kind), with row 0 at the top; the kinds are those of `FILLS`, and
    "new" is for what the paper adds. A path such as "a > b > c" draws arrows, and "a ~ b" a dashed one.
    """
    columns, rows = [box[0] for box in boxes.values()], [box[1] for box in boxes.values()]
    figure, ax = subplots(height=row_height * (max(rows) - min(rows) + 1))
    ax.set(xlim=(min(columns) - 0.5, max(columns) + 0.5), ylim=(max(rows) + 0.5, min(rows) - 0.5))
    ax.set_axis_off()
    drawn = {}
    for name, (column, row, text, kind) in boxes.items():
        frame = {
            "boxstyle": "round,pad=0.5",
            "facecolor": to_rgba(FILLS[kind], 0.2),
            "edgecolor": FILLS[kind],
        }
        drawn[name] = ax.text(column, row, text, ha="center", va="center", fontsize=9, bbox=frame)
    for words in map(str.split, paths):
        for start, link, end in zip(words[::2], words[1::2], words[2::2], strict=False):
            arrow = {"arrowstyle": "-|>", "color": "#444444", "linestyle": "--" if link == "~" else "-"}
            ends = {"patchA": drawn[start].get_bbox_patch(), "patchB": drawn[end].get_bbox_patch()}
            ax.annotate("", boxes[end][:2], boxes[start][:2], arrowprops=arrow | ends, zorder=4)
    return figure
