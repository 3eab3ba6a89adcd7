"""A paper's claims with their verdicts, as tables."""

from collections.abc import Iterable, Sequence

import numpy as np

from hsi_lib.claims.deciding import Judgement
from hsi_lib.claims.ledger import ledger
from hsi_lib.claims.published import Paper, scene_title, whole_scene
from hsi_lib.claims.statistics import interval_ends
from hsi_lib.claims.verdicts import MEASURED, Costs
from hsi_lib.report.tables.table import Table
from hsi_lib.runs.results import Results

CAPTION = "The claims and our verdicts. A number is a mean over seeds in per cent or, with a sign, a lead in points."
RULES = (
    "An accuracy holds if our mean is at most one point short, or half the error rate if that is less. A lead is "
    "decided if its interval excludes zero and the loser was trained fairly. Gain says whether our lead is smaller "
    "than the published one, larger, or compatible with it."
)


def our_number(j: Judgement) -> str:
    return j.reproduced.split()[0] if j.seeds else ""


def our_interval(j: Judgement, between: str = " … ") -> str:
    if not j.interval:
        return ""
    if j.claim.rule == "accuracy":
        return between.join(f"{end:.2f}" for end in j.interval)
    return between.join(interval_ends(np.array(j.values)))


def _claim(paper: Paper, j: Judgement) -> str:
    """With the reading of the paper, and the rival, that our number is about."""
    notes = [f"as {paper.names[j.reading]}"] if j.reading and j.reading != j.claim.method else []
    notes += [f"closest: {paper.names[j.closest]}"] if j.closest and len(j.claim.rivals) > 1 else []
    return f"{j.claim.id}. {j.claim.text}" + f" ({'; '.join(notes)})" * bool(notes)


def _table(
    paper: Paper, judgements: Sequence[Judgement], left_out: Sequence[str], caption: str, name: str
) -> Table:
    rows = [
        {
            "Claim": _claim(paper, j),
            "Scene": scene_title(j.stand_in or j.claim.scene),
            "Evidence": j.evidence or "",
            "Seeds": j.seeds if j.seeds and j.budget != MEASURED else "",
            "Published": "" if j.stand_in else j.published,
            "Ours": our_number(j),
            "95% interval": our_interval(j),
            "Gain": j.size or "",
            "Verdict": j.verdict,
        }
        for j in judgements
    ]
    left_out = [*left_out, *["Gain"] * (not any(j.size for j in judgements))]
    shown = ({column: cell for column, cell in row.items() if column not in left_out} for row in rows)
    made = Table.of(shown, caption, f"{paper.method}-{name}").noting(RULES * (caption == CAPTION))
    return made.citing((j.claim.id, j.records) for j in judgements)


def verdict_table(paper: Paper, results: Results, scenes: Iterable[str] | None = None) -> Table:
    """Every claim, or those about some scenes, with the verdict that counts."""
    chosen = None if scenes is None else set(map(whole_scene, scenes))
    judgements = [j for j in ledger(paper, results) if chosen is None or j.claim.scene in chosen]
    return _table(paper, judgements, (), CAPTION, "verdicts")


def _needs_table(paper: Paper, judgements: Sequence[Judgement]) -> Table:
    claims: dict[str, list[str]] = {}
    for j in filter(lambda j: j.needs, judgements):
        claims.setdefault("; ".join(j.needs), []).append(j.claim.id)
    rows = (
        {"Claims": ", ".join(ids), "What is needed": need[0].upper() + need[1:]}
        for need, ids in claims.items()
    )
    caption = "What it would take to decide each open claim on the scene of its paper."
    return Table.of(rows, caption, f"{paper.method}-claims-needs")


def verdict_tables(paper: Paper, results: Results, costs: Costs | None = None) -> dict[str, Table]:
    """Each claim under "tested", "stand-in" or "not run", and what the open ones lack under "needs".

    A key with no claim is left out.
    """
    judgements = ledger(paper, results, costs)
    parts = {
        "tested": ([j for j in judgements if j.seeds and not j.stand_in], (), CAPTION),
        "stand-in": (
            [j for j in judgements if j.stand_in],
            ("Evidence", "Published", "Gain"),
            "Our lead in points, as the mean over seeds. A verdict here is about the stand-in, and neither confirms "
            "nor refutes the paper on its own scene.",
        ),
        "not run": (
            [j for j in judgements if not j.seeds],
            ("Evidence", "Seeds", "Ours", "95% interval", "Gain"),
            "A signed number is the printed lead over the closest rival, in points.",
        ),
    }
    tables = {
        key: _table(paper, own, left_out, caption, f"claims-{key}")
        for key, (own, left_out, caption) in parts.items()
        if own
    }
    return tables | ({"needs": _needs_table(paper, judgements)} if any(j.needs for j in judgements) else {})
