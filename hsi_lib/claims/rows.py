"""Which runs are a row of a paper's table, and which of them followed its protocol."""

from collections.abc import Iterable
from typing import TYPE_CHECKING

from hsi_lib.claims.fidelity import SHORTCUTS, departures
from hsi_lib.claims.published import Extra, Paper, Row, whole_scene
from hsi_lib.runs.results import Results

if TYPE_CHECKING:
    from hsi_lib.runs.run import Run


def versions(paper: Paper, results: Results, key: str) -> list[Results]:
    """The runs of one of the paper's rows, by their label. First is the nearest to the paper, then the longest."""
    entries = [entry for entry in results.entries if paper.key_of(entry[0]) == key]
    labels = dict.fromkeys(run.label for run, _ in entries)
    found = [Results([entry for entry in entries if entry[0].label == label]) for label in labels]

    def distance(own: Results) -> tuple:
        work = max((record.fields.get("workload", 0) for record in own), default=0)
        return not own.records, len(departures(own.runs[0])), -work

    return sorted(found, key=distance) if found[1:] else found


def select_row(paper: Paper, results: Results, key: str) -> Results:
    """The runs of one of the paper's rows. Of several versions, the one nearest to the paper that has records."""
    return next(iter(versions(paper, results, key)), Results([]))


def alike_versions(paper: Paper, wanted: Iterable[tuple[str, Results]]) -> list[Results]:
    """`select_row` for rows that are compared. The variants of one network get a version that all of them have."""
    found = [versions(paper, results, key) for key, results in wanted]

    def network(own: list[Results]) -> tuple:
        return own[0].runs[0].method, own[0].runs[0].settings.get("method")

    def version(own: Results) -> frozenset[str]:
        return departures(own.runs[0]) - SHORTCUTS  # a variant may lack the loss that has the shortcut

    def chosen(own: list[Results]) -> Results:
        akin = [set(map(version, other)) for other in found if other and network(other) == network(own)]
        return next((v for v in own if all(version(v) in each for each in akin)), own[0])

    return [chosen(own) if own else Results([]) for own in found]


def select_rows(paper: Paper, results: Results, keys: Iterable[str]) -> dict[str, Results]:
    """Several rows by their names, in the order of `keys`."""
    return {paper.names[key]: select_row(paper, results, key) for key in keys}


def select_extra(results: Results) -> dict[str, Results]:
    """The rows that came from a page's parameter `extra`, by their labels."""
    added = Results([entry for entry in results.entries if isinstance(entry[0].label, Extra)])
    return {run.label: added.select(label=run.label) for run in added.runs}


def has_its_protocol(paper: Paper, run: "Run") -> bool:
    return run.protocol.partition("/")[0] == paper.method


def follows(paper: Paper, run: "Run", scene: str) -> bool:
    """Whether a run is on that scene, or on its labelled spectra, under one of the paper's own protocols."""
    return (
        scene in (run.scene_name, whole_scene(run.scene_name))
        and has_its_protocol(paper, run)
        and not run.other_edition
    )


def following(paper: Paper, results: Results, scene: str) -> Results:
    """The runs that `follows` accepts. A row that has records on the image and on its spectra keeps the image's."""
    entries = [entry for entry in results.entries if follows(paper, entry[0], scene)]
    on_image = {(run.label, run.budget) for run, record in entries if record and run.scene_name == scene}
    return Results(
        [e for e in entries if e[0].scene_name == scene or (e[0].label, e[0].budget) not in on_image]
    )


def results_only(results: Results) -> Results:
    """Without the runs that have no record, and those that only test the code."""
    return Results([(run, record) for run, record in results.entries if record and record.is_result])


def prefer_published(results: Results) -> Results:
    """Keep each row at one budget: `paper` if it has records there, and otherwise the budget at which it has some.

    A version of a row, such as "CEnc + SVC, small and smoothed", also gives way to the row's published recipe.
    """

    def row_of(run: "Run", ending: str = "") -> tuple[str, str, str]:
        return run.scene_name, run.protocol, run.label.removesuffix(ending)

    best: dict[tuple[str, str, str], tuple] = {}  # for each row, its highest rank and the budget that has it
    for run, record in results.entries:
        rank = bool(record), run.budget == "paper", run.budget == "laptop"
        best[row_of(run)] = max(best.get(row_of(run), ()), (rank, run.budget))

    def budget_of(run: "Run") -> str:
        return max(best[row_of(run)], best.get(row_of(run, getattr(run.label, "note", "")), ()))[1]

    kept, order = [entry for entry in results.entries if entry[0].budget == budget_of(entry[0])], list(best)
    return Results(sorted(kept, key=lambda entry: order.index(row_of(entry[0]))))


def settings_of(results: Results) -> list[Results]:
    """The runs that were declared as a paper's rows, by scene, protocol and budget."""
    found: dict[tuple[str, str, str], list] = {}
    for run, record in results.entries:
        if isinstance(run.label, Row):
            found.setdefault((run.scene_name, run.protocol, run.budget), []).append((run, record))
    return [Results(entries) for entries in found.values()]


def comparable(paper: Paper, group: Results) -> dict[str, float]:
    """The printed values that these runs may stand beside: none for another protocol or edition, or for a test."""
    run = group.runs[0]
    if (
        run.protocol != paper.method
        or run.budget == "smoke"
        or isinstance(run.label, Extra)
        or run.other_edition
    ):
        return {}
    printed = paper.printed(run.scene_name, paper.printed_key(run))
    return printed if "oa" in printed else {}
