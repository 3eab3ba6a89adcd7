"""What a claim says of some rows, as numbers: its margins seed by seed, and the bar that they have to clear."""

from collections.abc import Iterable, Mapping

import numpy as np

from hsi_lib.claims.experiment import Place
from hsi_lib.claims.formulas import Formula, Term, value_of
from hsi_lib.claims.leads import paired_leads
from hsi_lib.claims.printed import printed_number, printed_score
from hsi_lib.claims.published import Claim, Paper
from hsi_lib.claims.rules import SHORT, Bar, Margin, tolerance
from hsi_lib.metrics import METRICS
from hsi_lib.runs.results import Results

Rows = Mapping[Place, Results]  # by the rows that the claim names


def bar_of(paper: Paper, claim: Claim) -> Bar:
    printed = printed_number(paper, claim)
    if claim.rule in ("accuracy", "robustness"):
        return Bar(float(printed) - tolerance(float(printed)))
    metric = claim.metric if claim.metric in METRICS else "oa"
    scores = (printed_score(paper, claim.scene, key, metric) for key in (claim.method, paper.method))
    score = next(filter(None, scores), 0.0)
    return Bar(0.0, float(printed) if printed and claim.is_about_a_lead else None, tolerance(score))


def _short(paper: Paper, claim: Claim, rows: Rows, terms: Iterable[Term]) -> tuple[str, ...]:
    """Those of the terms that end more than `SHORT` under their printed OA, or their printed score in this claim."""
    found = []
    for term in terms:
        place = Place(term.row, term.scene or claim.scene)
        key = f"{term.row}.{term.metric}" if term.metric else term.row
        for metric in ["oa"] if term.metric else dict.fromkeys(("oa", claim.metric)):
            printed = printed_score(paper, place.scene, key, metric) if metric in METRICS else None
            ours = [v for record in rows[place] if (v := value_of(record, term.metric or metric)) is not None]
            if printed and ours and (gap := printed - np.mean(ours)) > SHORT:
                name = paper.names[paper.same_as.get(key, term.row) if term.metric else term.row]
                found.append(f"{name} ends {gap:.1f} points under its printed {METRICS[metric]}")
                break
    return tuple(dict.fromkeys(found))


def margins_of(paper: Paper, claim: Claim, rows: Rows) -> list[Margin]:
    """One for each rival or formula, or the accuracy. Each has the seeds that its rows share, which may be none."""

    def sides(terms: list[Term]) -> tuple[tuple[str, ...], ...]:
        return tuple(_short(paper, claim, rows, (t for t in terms if t.sign == sign)) for sign in (1, -1))

    if claim.formulas:
        return [
            Margin(
                formula.by_seed(lambda term: rows[Place(term.row, term.scene or claim.scene)], claim.metric),
                None,
                None,
                *sides(formula.terms),
            )
            for formula in map(Formula.parse, claim.formulas)
        ]
    ours, found = rows[Place(claim.method, claim.scene)], []
    if claim.rule == "accuracy":
        return [Margin(np.array(list({r["seed"]: value_of(r, claim.metric) for r in ours}.values())))]
    for key in claim.rivals:
        rival = rows[Place(key, claim.scene)]
        # The share of the classes that are not lost, less 50, is the rival's lead with its sign changed.
        with_ties = -paired_leads(rival, ours, claim.metric, "classes") if claim.rule == "classes" else None
        terms = [Term(1, claim.method, None, None), Term(-1, key, None, None)]
        found.append(
            Margin(paired_leads(ours, rival, claim.metric, claim.rule), key, with_ties, *sides(terms))
        )
    return found
