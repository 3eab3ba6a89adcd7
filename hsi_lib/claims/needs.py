"""In a few words: how some runs differ from a paper's own experiment, and what a verdict still needs."""

from collections.abc import Iterable

from hsi_lib.claims import fidelity
from hsi_lib.claims.experiment import Place
from hsi_lib.claims.published import Claim, Paper, scene_title, whole_scene
from hsi_lib.runs.results import Results


def listed(names: Iterable[str]) -> str:
    """Such as "A, B and C"."""
    *first, last = dict.fromkeys(names)
    return f"{', '.join(first)} and {last}" if first else last


def how_it_differs(claim: Claim, used: Results, stand_in: str | None) -> list[str]:
    """It is empty if every run is a published recipe on the claim's scene."""
    runs = list({run.kind: run for run in used.runs}.values())
    elsewhere = bool(stand_in) and whole_scene(stand_in) != claim.scene
    edition = any(run.other_edition for run in runs)
    changed = {run.method for run in runs if fidelity.changes(run)}
    other_loss = {name for run in runs for name in fidelity.departures(run) - fidelity.changes(run)}
    found = {
        "another scene": elsewhere,
        "another edition of the scene": edition and not elsewhere,
        "another split": stand_in and not elsewhere and not edition,
        "a reduced or changed model": changed,
        "a shortcut in the loss": other_loss & fidelity.SHORTCUTS,
        "our training": any(run.budget != "paper" or fidelity.has_our_training(run) for run in runs),
        "bf16": any(r and run.budget == "paper" and fidelity.is_in_bf16(run, r) for run, r in used.entries),
    }
    return [words for words, applies in found.items() if applies]


def what_is_lacking(paper: Paper, claim: Claim, rows: Iterable[Place]) -> tuple[str, ...]:
    """For each scene, the rows that lack some of their seeds. Many are only counted."""
    names: dict[str, list[str]] = {}
    for key, scene in rows:
        names.setdefault(scene, []).append(
            f"“{paper.names[key]}”" if " " in paper.names[key] else paper.names[key]
        )
    return tuple(
        f"{claim.seeds} seeds of the published recipe of {listed(own) if len(own) < 4 else f'{len(own)} rows'} "
        f"on {scene_title(scene)}"
        for scene, own in names.items()
    )
