"""The number that a paper printed for a claim, worked out from its tables."""

import math

from hsi_lib.claims.formulas import Formula, Term
from hsi_lib.claims.leads import share_ahead
from hsi_lib.claims.published import Claim, Paper


def printed_number(paper: Paper, claim: Claim) -> str:
    """The printed number behind a claim, in per cent: the accuracy, or the lead over the closest rival."""
    if claim.published or not claim.table or claim.rule in ("confusion", "measure"):
        return claim.published or ""
    table = paper.table(claim.table)
    decimals = table.decimals - round(math.log10(table.scale))
    if claim.rule == "formula":
        label = claim.metric.partition(":")[2]

        def printed(term: Term) -> float:
            scene = term.scene or claim.scene
            return (
                table.classes[scene][term.row][int(label) - 1]
                if label
                else table.results[scene][term.row][claim.metric]
            )

        return f"{min(Formula.parse(text).value(printed) for text in claim.formulas):+.{decimals}f}"
    if claim.rule == "classes":
        scores = table.classes[claim.scene]
        return f"{min(share_ahead(scores[claim.method], scores[rival]) for rival in claim.rivals):+.1f}"
    rows = {**{key: paper.printed(claim.scene, key) for key in claim.rivals}, **table.results[claim.scene]}
    keys = [key for key in (claim.method, *claim.rivals) if rows[key]]  # a rival may be a control of ours
    own, *rivals = (table.scale * rows[key][claim.metric] for key in keys)
    if claim.rule == "cost":
        return f"{100 * (own / min(rivals) - 1):+.1f}%"
    return f"{own - max(rivals):+.{decimals}f}" if rivals else f"{own:.{decimals}f}"


def printed_score(paper: Paper, scene: str, key: str, metric: str) -> float | None:
    """A row's printed score on a scene in per cent, from the first table that has it or a row that is the same."""
    for row in (key, paper.same_as.get(key, key)):
        for table in paper.tables.values():
            if (score := table.results.get(scene, {}).get(row, {}).get(metric)) is not None:
                return table.scale * score
    return None
