"""The commands that work on methods: methods and bench."""

import sys
import textwrap
from collections.abc import Sequence
from json import dumps
from pathlib import Path
from typing import Annotated

from cyclopts import Parameter, validators

import hsi_lib as hsi
from hsi_book.cli.flags import Device, Json
from hsi_lib.files import write_file
from hsi_lib.paths import project_root


def methods(*names: str, json: bool = False) -> None:
    """List the methods or, for those that are named, their options at each budget and what each means.

    Example: `hsi-book methods cscn`

    Parameters
    ----------
    names
        Methods whose options to show: names, or the files of your own.
    json
        Print a list of objects, with every option and its description.
    """
    from hsi_lib.models.base.options import BUDGETS

    kinds = [hsi.method_class(name) for name in names or hsi.method_names()]
    rows = [
        {"name": kind.name, "title": kind.title, "citation": kind.citation, "revision": kind.revision}
        for kind in kinds
    ]
    settings = [{b: kind.resolve_options(b, {}).model_dump(mode="json") for b in BUDGETS} for kind in kinds]
    if json:
        whole = [
            {**row, "options": options, "descriptions": kind.options_type.descriptions()}
            for row, options, kind in zip(rows, settings, kinds, strict=True)
        ]
        print(dumps(whole, indent=1))
    elif not names:
        print(hsi.report.Table.of(rows))
    else:
        for kind, at in zip(kinds, settings, strict=True):
            options = ({kind.name: key} | {b: dumps(at[b][key]) for b in BUDGETS} for key in at["paper"])
            print(hsi.report.Table.of(options), end="\n\n")
            for name, text in kind.options_type.descriptions().items():
                print(textwrap.fill(f"{name}: {text}", 100, subsequent_indent="    "))
            print()


def _card(names: Sequence[str], scene: str, budget: str, device: str, json: bool, folder: Path | None) -> int:
    from hsi_lib.costs.card import check_card
    from hsi_lib.costs.timing import benchable
    from hsi_lib.report.tables.speed import card_table

    timed, rows = [name for name in names or hsi.report.paper_names() if name in benchable()], []
    for row in check_card(names or hsi.method_names(), timed, hsi.load_scene(scene), budget, device):
        rows.append(row)
        said = row.get("fault") or row["stepping"] or "no steps"
        drift = ", and a seed does not repeat" * (row.get("repeats") is False)
        print(f"{row['method']}, {row.get('precision', 'timed')}: {said}{drift}", file=sys.stderr)
    times = [row for row in rows if row["phase"] == "time" and "fault" not in row]
    if folder:
        for row in times:
            write_file(folder / "card" / f"{row['method']}.json", dumps([row], indent=1) + "\n")
    if json:
        print(dumps(rows, indent=1))
    elif times:
        print(table := card_table(times), table.caption, sep="\n")
    failed = dict.fromkeys(row["method"] for row in rows if row.get("fault"))
    print(f"Failed: {', '.join(failed)}." if failed else "Every check passed.", file=sys.stderr)
    return int(bool(failed))


def bench(
    *names: str,
    scene: str = "indian_pines",
    budget: str = "paper",
    device: Device = "auto",
    steps: Annotated[int, Parameter(validator=validators.Number(gte=1))] = 5,
    json: Json = False,
    save: bool = False,
    card: bool = False,
) -> int:
    """Time each network as its paper writes it (the literal path) against its faster version (the tuned path).

    It times a training step, and the prediction of the whole scene.

    Example: `hsi-book bench cscn --budget laptop`

    Parameters
    ----------
    names
        Methods to time. The default is all that have a tuned path.
    scene
        The scene to time them on.
    budget
        The budget whose model sizes and batch sizes are timed.
    steps
        The number of steps to take the median of.
    save
        Also write the rows to book/benchmarks, from which the speed chapter is made.
    card
        Instead, check every method on the GPU, and time the published recipes, alone and five seeds at once.
    """
    from hsi_lib.costs import timing

    chosen = [hsi.method_class(name).name for name in names] or timing.benchable()
    folder = project_root() / "book" / "benchmarks" if save else None
    if card:
        return _card(names, scene, budget, "cuda" if device == "auto" else device, json, folder)
    rows = []
    for own in timing.bench(chosen, hsi.load_scene(scene), budget, device, steps):
        print(f"Timed {own[0]['method']}", file=sys.stderr)
        rows += own
        if folder:
            write_file(folder / f"{own[0]['method']}.json", dumps(own, indent=1) + "\n")
    print(dumps(rows, indent=1) if json else f"{(table := hsi.report.timing_table(rows))}\n{table.caption}")
    return 0
