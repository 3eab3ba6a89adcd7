"""Markdown for a page: prose that may be empty, the library's own source, and the commands that rerun it."""

import inspect
import shlex
import textwrap
from collections.abc import Iterable
from typing import Any

from IPython.display import Markdown

from hsi_lib.escaping import for_markdown
from hsi_lib.runs.results import Results


class _Blank(Markdown):
    def _ipython_display_(self) -> None:
        """Show nothing. IPython would show an empty `Markdown` as the name of its class."""


def prose(text: str = "") -> Markdown:
    """Markdown text for a notebook to display."""
    return Markdown(text) if text else _Blank("")


def source(*objects: Any) -> Markdown:
    """The source of functions or classes as it is now, so a page cannot drift from the library."""
    code = "\n\n".join(textwrap.dedent(inspect.getsource(item)) for item in objects)
    return Markdown(f"````python\n{code}````")


def departures(methods: Iterable[type]) -> Markdown:
    """For each method, the first and the last paragraph of its file: its paper, and how it differs from that."""
    lines = []
    for method in dict.fromkeys(methods):
        about = (inspect.getdoc(inspect.getmodule(method)) or "").split("\n\n")
        source, changes = (" ".join(text.split()) for text in (about[0], about[-1]))
        title, _, source = source.partition(": ")
        lines.append(f"- **{title}.** {source[:1].upper()}{source[1:]} {changes}")
    return prose("\n".join(lines))


def rerun_commands(results: Results, notebook: str, seeds: int | None = None, **parameters: str) -> Markdown:
    """The commands that train this page's runs, for each scene and budget, and how many are still missing.

    Without `seeds` they ask for as many as the longest row has. `parameters` are further ones of the notebook.
    """
    lines = []
    for scene, budget in dict.fromkeys((run.scene_name, run.budget) for run in results.runs):
        chosen = results.select(scene=scene, budget=budget)
        count = seeds or max(run.seed for run in chosen.runs) + 1
        words = ["hsi-book", "run", notebook, "--scene", scene, "--budget", budget, "--seeds", str(count)]
        words += [word for name, value in parameters.items() for word in ("-p", name, value)]
        note = f"  # {len(chosen.missing)} of {len(chosen.runs)} not run" if chosen.missing else ""
        lines.append(shlex.join(words).replace("\n", " ") + note)
    absent = {for_markdown(run.absent) for run in results.missing if run.absent}
    return Markdown("\n\n".join(["```bash\n" + "\n".join(lines) + "\n```", *sorted(absent)]))
