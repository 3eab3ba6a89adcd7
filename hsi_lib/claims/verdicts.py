"""Every claim of a paper on every set of runs that can speak to it: each budget, each stand-in, and the costs."""

from collections.abc import Mapping
from functools import cache
from typing import TYPE_CHECKING

import numpy as np

from hsi_lib.claims.deciding import Judgement, decide
from hsi_lib.claims.printed import printed_number
from hsi_lib.claims.published import Claim, Paper
from hsi_lib.claims.rows import following, follows, settings_of
from hsi_lib.claims.rules import judge_against_all
from hsi_lib.runs.results import Results

if TYPE_CHECKING:
    from hsi_lib.runs.run import Run

Costs = Mapping[str, Mapping[str, np.ndarray]]  # row → kind → measurements, as `measure_costs` gives them
MEASURED = "measured"  # in place of a budget, for a claim that needs no training


def judge(paper: Paper, claim: Claim, results: Results, budget: str) -> Judgement:
    """Decide a claim on the runs of one budget that followed the paper's protocol."""
    runs = results.select(budget=budget)
    return decide(paper, claim, cache(lambda scene: following(paper, runs, scene)), budget, None)


def judge_cost(paper: Paper, claim: Claim, costs: Costs) -> Judgement:
    """The method has to cost less than each rival. An exact count decides at once, and timings as an ordering does."""
    changes = {
        key: 100 * (costs[claim.method][claim.metric] / costs[key][claim.metric] - 1) for key in claim.rivals
    }
    closest = max(changes, key=lambda key: changes[key].mean())
    verdict = judge_against_all([-np.resize(change, max(len(change), 2)) for change in changes.values()])
    needs = ("more timings, on a quiet machine",) * (verdict == "inconclusive")
    if claim.unsettled:
        verdict, needs = "inconclusive", (claim.unsettled,)
    shown, values = (
        (printed_number(paper, claim), f"{changes[closest].mean():+.1f}%"),
        changes[closest].tolist(),
    )
    return Judgement(
        claim, MEASURED, 1, *shown, verdict, None, closest, (), "full model", tuple(values), None, needs
    )


def judge_all(paper: Paper, results: Results, costs: Costs | None = None) -> list[Judgement]:
    """Each claim at each budget that has runs for it; once, as not run, if none has."""
    judgements = []
    for claim in paper.claims:
        each = [
            judge(paper, claim, results, budget) for budget in ("paper", "laptop")[: 2 - claim.paper_only]
        ]
        each += [judge_cost(paper, claim, costs)] if costs and claim.rule == "cost" else []
        begun = next((judgement for judgement in each if judgement.needs), each[0])  # it has some of its rows
        judgements += [judgement for judgement in each if judgement.seeds] or [begun]
    return judgements


def _may_stand_in(paper: Paper, claim: Claim, run: "Run") -> bool:
    if claim.stand_in:
        return not follows(paper, run, claim.scene)
    allowed = claim.table is not None and paper.table(claim.table).stand_in
    return allowed and bool(claim.rivals) and not follows(paper, run, run.scene_name)


def judge_stand_ins(paper: Paper, results: Results) -> list[Judgement]:
    """Each claim that a stand-in can speak to, on each stand-in that has runs for it."""

    def on(runs: Results, claim: Claim) -> Judgement:
        return decide(paper, claim, lambda _: runs, runs.runs[0].budget, runs.runs[0].scene_name)

    each = (
        on(runs, claim)
        for runs in settings_of(results)
        for claim in paper.claims
        if _may_stand_in(paper, claim, runs.runs[0])
    )
    return [judgement for judgement in each if judgement.seeds]
