"""A paper's claims with their verdicts or their early evidence, as tables."""

from collections.abc import Iterable, Sequence

import numpy as np

from hsi_lib.claims.early import Costs
from hsi_lib.claims.judgement import MEASURED, Judgement
from hsi_lib.claims.ledger import ledger
from hsi_lib.claims.published import Paper, scene_title, whole_scene
from hsi_lib.claims.statistics import interval_ends
from hsi_lib.report.tables.table import Table
from hsi_lib.runs.results import Results

NUMBERS = "A number is a mean over seeds in per cent or, with a sign, a lead in points."
VERDICTS = ("holds", "does not hold", "smaller than printed", "tie", "inconclusive")
CAPTIONS = {
    "tested": "Verdicts from the paper's own experiments.",
    "early": "Early evidence from the claims' own scenes.",
    "stand-in": "Early evidence from a stand-in, which neither confirms nor refutes the paper on its own scene.",
    "not run": "Claims that have no runs.",
}
NOTES = {
    "Gain": "The column Gain says whether our lead is smaller than the published one, larger, or compatible with it.",
    "Leans": "Early evidence leans for or against a claim if its whole interval does. It is no verdict.",
}


def our_number(j: Judgement) -> str:
    return j.reproduced.split()[0] if j.seeds else ""


def our_interval(j: Judgement, between: str = " … ") -> str:
    if not j.interval:
        return ""
    if j.claim.rule == "accuracy":
        return between.join(f"{end:.2f}" for end in j.interval)
    return between.join(interval_ends(np.array(j.values)))


def with_its_rows(paper: Paper, j: Judgement) -> str:
    """The claim's sentence, with the reading of the paper and the rival that our number is about."""
    if j.reading and j.closest and j.reading in paper.readings_of(j.closest, j.stand_in or j.claim.scene):
        notes = [f"against {paper.names[j.reading]}"]
    else:
        notes = [f"read as: {paper.names[j.reading]}"] if j.reading else []
        notes += [f"against {paper.names[j.closest]}"] if j.closest and len(j.claim.rivals) > 1 else []
    number = f"{j.claim.id}. " * (j.claim not in paper.main_tests)
    return number + j.claim.text + f" ({'; '.join(notes)})" * bool(notes)


def _table(paper: Paper, judgements: Sequence[Judgement], caption: str, name: str, verdicts: bool) -> Table:
    """A column that is empty is left out. Without `verdicts`, so is the one that would repeat the caption."""
    rows = [
        {
            "Claim": with_its_rows(paper, j),
            "Scene": scene_title(j.stand_in or j.claim.scene),
            "How our runs differ": "; ".join(j.differs),
            "Seeds": j.seeds if j.seeds and j.budget != MEASURED else "",
            "Published": "" if j.stand_in else j.published,
            "Ours": our_number(j),
            "95% interval": our_interval(j),
            "Gain": j.size or "",
            "Leans": j.leans or "",
            "Verdict": j.outcome * verdicts,
        }
        for j in judgements
    ]
    filled = {column for row in rows for column, cell in row.items() if cell}
    shown = ({column: cell for column, cell in row.items() if column in filled} for row in rows)
    made = Table.of(shown, caption, f"{paper.method}-{name}")
    made = made.noting(*(note for column, note in NOTES.items() if column in filled))
    return made.citing((j.claim.id, j.records) for j in judgements)


def verdict_table(paper: Paper, results: Results, scenes: Iterable[str] | None = None) -> Table:
    """Every claim, or those about some scenes, with its verdict or its early evidence."""
    chosen = None if scenes is None else set(map(whole_scene, scenes))
    claims = [claim for claim in paper.claims if chosen is None or claim.scene in chosen]
    caption = f"The claims and our verdicts. {NUMBERS}"
    return _table(paper, ledger(paper, results, claims=claims), caption, "verdicts", verdicts=True)


def _needs_table(paper: Paper, judgements: Sequence[Judgement]) -> Table:
    claims: dict[str, list[str]] = {}
    for j in filter(lambda j: j.needs, judgements):
        claims.setdefault("; ".join(j.needs), []).append(j.claim.id)
    rows = (
        {"Claims": ", ".join(ids), "What is needed": need[0].upper() + need[1:]}
        for need, ids in claims.items()
    )
    return Table.of(rows, "What each open claim still needs.", f"{paper.method}-claims-needs")


def in_groups(judgements: Sequence[Judgement]) -> dict[str, list[Judgement]]:
    early = [j for j in judgements if j.outcome == "early evidence"]
    return {
        "tested": [j for verdict in VERDICTS for j in judgements if j.outcome == verdict],
        "early": [j for j in early if not j.stand_in],
        "stand-in": [j for j in early if j.stand_in],
        "not run": [j for j in judgements if j.outcome == "not run"],
    }


def verdict_tables(paper: Paper, results: Results, costs: Costs | None = None) -> dict[str, Table]:
    """Each claim under one of four keys, and what the open ones lack under "needs".

    "tested" has the verdicts, "early" the early evidence from the claims' own scenes, "stand-in" that from other
    scenes, and "not run" the rest. Except for "tested", a key with no claim is left out.
    """
    judgements = ledger(paper, results, costs)
    tables = {
        key: _table(paper, own, f"{CAPTIONS[key]} {NUMBERS}", f"claims-{key}", key in ("tested", "not run"))
        for key, own in in_groups(judgements).items()
        if own or key == "tested"
    }
    return tables | ({"needs": _needs_table(paper, judgements)} if any(j.needs for j in judgements) else {})
