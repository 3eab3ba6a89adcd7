"""The rules that decide a claim. They were fixed before any run, and serve the whole book."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Literal

import numpy as np

from hsi_lib.report.leads import by_seed, converged, paired_leads, share_ahead
from hsi_lib.report.published import Claim, Paper, Row
from hsi_lib.report.statistics import interval, mean_and_spread
from hsi_lib.runs.results import Results

if TYPE_CHECKING:
    from hsi_lib.runs.run import Run

Verdict = Literal["holds", "does not hold", "inconclusive", "not run"]


def tolerance(published: float) -> float:
    """How far below a published accuracy ours may be: one point, or half the error rate if that is less."""
    return min(1.0, (100 - published) / 2)


def judge_accuracy(published: float, ours: np.ndarray, budget: str) -> Verdict:
    """Only the paper's own recipe can refute its accuracy, and only with its whole interval."""
    if len(ours) == 0:
        return "not run"
    floor = published - tolerance(published)
    if ours.mean() >= floor:
        return "holds"
    return "does not hold" if budget == "paper" and interval(ours)[1] < floor else "inconclusive"


def judge_ordering(leads: np.ndarray) -> Verdict:
    """`leads` are differences on shared splits, one for each seed. Their interval has to exclude zero."""
    if len(leads) == 0:
        return "not run"
    low, high = interval(leads)
    return "holds" if low > 0 else "does not hold" if high < 0 else "inconclusive"


def judge_against_all(leads: Sequence[np.ndarray]) -> Verdict:
    """It has to beat every rival. One rival that beats it is enough to refute that."""
    each = set(map(judge_ordering, leads))
    return each.pop() if len(each) == 1 else "does not hold" if "does not hold" in each else "inconclusive"


@dataclass(frozen=True)
class Judgement:
    claim: Claim
    budget: str
    seeds: int
    published: str
    reproduced: str
    verdict: Verdict
    stand_in: str | None = None  # the scene on which it was tried, if that was not the paper's experiment
    closest: str | None = None  # the rival that `reproduced` is about


def select_row(paper: Paper, results: Results, key: str) -> Results:
    """The runs of one of the paper's rows."""
    return Results([entry for entry in results.entries if paper.key_of(entry[0]) == key])


def follows(paper: Paper, run: "Run", scene: str) -> bool:
    """Whether a run is on that scene under the paper's own protocol."""
    return run.scene_name == scene and run.protocol == paper.method


def _published(paper: Paper, claim: Claim) -> str:
    """The printed number behind a claim, in per cent: the accuracy, or the lead over the closest rival."""
    table = paper.table(claim.table)
    decimals = table.decimals - round(math.log10(table.scale))
    if claim.rule in ("confusion", "measure"):
        return ""
    if claim.rule == "classes":
        scores = table.classes[claim.scene]
        return f"{min(share_ahead(scores[claim.method], scores[rival]) for rival in claim.rivals):+.1f}"
    rows = {**{key: paper.printed(claim.scene, key) for key in claim.rivals}, **table.results[claim.scene]}
    keys = [key for key in (claim.method, *claim.rivals) if rows[key]]  # a rival may be a control of ours
    own, *rivals = (table.scale * rows[key][claim.metric] for key in keys)
    return f"{own - max(rivals):+.{decimals}f}" if rivals else f"{own:.{decimals}f}"


def _decide(paper: Paper, claim: Claim, results: Results, budget: str, stand_in: str | None) -> Judgement:
    """On runs of one scene, protocol and budget. Only results count: no test run, and no changed option."""
    results = Results([(run, record) for run, record in results.entries if record and record.is_result])
    ours, published = select_row(paper, results, claim.method), _published(paper, claim)
    if claim.rule == "accuracy":
        values = np.array([100 * record["metrics"][claim.metric] for record in by_seed(ours).values()])
        verdict = judge_accuracy(float(published), values, budget)
        return Judgement(claim, budget, len(values), published, mean_and_spread(values), verdict)
    rivals = {key: select_row(paper, results, key) for key in claim.rivals}
    leads = {key: paired_leads(ours, rival, claim.metric, claim.rule) for key, rival in rivals.items()}
    tried = [key for key in leads if len(leads[key])]
    if not tried:
        return Judgement(claim, budget, 0, published, "not run", "not run")
    closest = min(tried, key=lambda key: leads[key].mean())
    if claim.rule == "robustness":  # a negative lead, of which ours may fall short as of an accuracy
        verdict = judge_accuracy(float(published), leads[closest], budget)
    else:
        verdict = judge_against_all(list(leads.values()))
        if verdict == "holds" and not all(converged(rival, ours) for rival in rivals.values()):
            verdict = "inconclusive"
    seeds, reproduced = min(len(leads[key]) for key in tried), mean_and_spread(leads[closest], signed=True)
    return Judgement(claim, budget, seeds, published, reproduced, verdict, stand_in, closest)


def judge(paper: Paper, claim: Claim, results: Results, budget: str) -> Judgement:
    """Decide a claim on the runs of one budget that followed the paper's protocol."""
    entries = [
        entry for entry in results.select(budget=budget).entries if follows(paper, entry[0], claim.scene)
    ]
    return _decide(paper, claim, Results(entries), budget, None)


def judge_all(paper: Paper, results: Results) -> list[Judgement]:
    """Each claim at each budget that has runs for it; once, as not run, if none has."""
    judgements = []
    for claim in paper.claims:
        each = [judge(paper, claim, results, budget) for budget in ("paper", "laptop")]
        judgements += [judgement for judgement in each if judgement.seeds] or each[:1]
    return judgements


def stand_ins(paper: Paper, results: Results) -> list[Results]:
    """The runs that were declared as the paper's rows under another protocol, by scene, protocol and budget."""
    found: dict[tuple[str, str, str], list] = {}
    for run, record in results.entries:
        if isinstance(run.label, Row) and run.protocol != paper.method:
            found.setdefault((run.scene_name, run.protocol, run.budget), []).append((run, record))
    return [Results(entries) for entries in found.values()]


def judge_stand_ins(paper: Paper, results: Results) -> list[Judgement]:
    """Each claim that a stand-in can speak to, on each stand-in that has runs for it."""
    each = (
        _decide(paper, claim, runs, runs.runs[0].budget, runs.runs[0].scene_name)
        for runs in stand_ins(paper, results)
        for claim in paper.claims
        if paper.table(claim.table).stand_in and claim.rivals
    )
    return [judgement for judgement in each if judgement.seeds]
