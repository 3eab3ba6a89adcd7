"""The runs that a notebook declares, for pages and commands that speak of several notebooks.

A notebook takes part by setting `runs` in its cells tagged `runs`, which may use only the `parameters` cell.
"""

from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any

from hsi_lib.claims.published import paper_files
from hsi_lib.errors import HsiError
from hsi_lib.paths import book_folder
from hsi_lib.publishing.notebooks import Notebook, book_notebooks, tagged_cells
from hsi_lib.runs.experiment import lookup
from hsi_lib.runs.record import DamagedRecordError, Record
from hsi_lib.runs.results import Results
from hsi_lib.runs.run import Run, distinct
from hsi_lib.runs.store import Store


def _notebook(name: str) -> Notebook:
    known = book_notebooks(book_folder().parent)
    if name not in known:
        raise HsiError.unknown("notebook", name, known)
    return Notebook.at(known[name], name)


def _parameters(notebook: Notebook) -> dict[str, Any]:
    variables: dict[str, Any] = {}
    for source in (source for tags, source in tagged_cells(notebook.path) if "parameters" in tags):
        exec(compile(source, notebook.path, "exec"), variables)
    return variables


def _further_seeds(run: Run, store: Store) -> Iterator[Run]:
    """They end at the first that has no record, so that no seed can be left out."""
    while True:
        run = run.with_seed(run.seed + 1)
        if not store.locate(run) or store.has_too_little(run):
            return
        yield run


def _recorded_settings(store: Store, paper: str) -> set[tuple[str, str]]:
    """The scenes and budgets that have a record of the paper's method, or of any method under the paper's protocol."""
    found: dict[str, tuple[str, str]] = {}  # by the start of a folder's name, so that few records are read
    for folder in store.folders():
        if (start := folder.name.rpartition("-s")[0]) not in found:
            with suppress(DamagedRecordError):  # `lookup` names it, if it is one of these runs
                record = Record.read(folder)
                if record.is_result and paper in (record["method"], record["protocol"]):
                    found[start] = record["scene"], record["budget"]
    return set(found.values())


def declared_runs(notebook: str, **parameters: Any) -> list[Run]:
    """List the runs that one of the book's notebooks asks for. Nothing is trained.

    Parameters
    ----------
    notebook
        Its name, such as "cscn/ablations".
    **parameters
        Values for the notebook's parameters, such as `seeds=5`.
    """
    found = _notebook(notebook)
    if not (cells := [source for tags, source in tagged_cells(found.path) if "runs" in tags]):
        return []
    variables = _parameters(found) | found.checked(parameters)
    for source in cells:
        exec(compile(source, found.path, "exec"), variables)
    return list(variables["runs"])


def shown_runs(results: Path) -> list[Run]:
    """The runs whose records in this folder the papers' pages show, among them further seeds and budgets."""
    return distinct(run for paper in paper_files() for run in recorded_runs(paper, results).runs)


def recorded_runs(notebook: str, results: str | Path | None = None, **parameters: Any) -> Results:
    """Read the `Results` that one of the book's notebooks has, on every scene and at every budget.

    Unless `seeds` differs from a notebook's own number, a row also gets the next seeds, for as long as they have
    records.

    Parameters
    ----------
    notebook
        Its name, such as "cscn/ablations". A paper's name, such as "cscn", stands for all its notebooks.
    results
        The folder of run records. The default is the book's, or `results` outside a book.
    **parameters
        Values for the notebook's parameters, such as `seeds=5`.
    """
    from hsi_lib.data.manifest import scene_names

    if pages := [name for name in book_notebooks(book_folder().parent) if name.startswith(f"{notebook}/")]:
        return sum((recorded_runs(page, results, **parameters) for page in pages), Results([]))
    store = Store(results)
    settings = _recorded_settings(store, notebook.partition("/")[0])
    runs = [
        run
        for scene, budget in sorted(settings)
        if scene in scene_names()
        for run in declared_runs(notebook, **parameters, scene=scene, budget=budget)
    ]
    own_seeds = _parameters(_notebook(notebook)).get("seeds")
    if parameters.get("seeds", own_seeds) == own_seeds:
        last = {(run.label, run.kind): run for run in runs}
        runs += [further for run in last.values() for further in _further_seeds(run, store)]
    return Results([(run, record) for run, record in lookup(runs, results).entries if record])
