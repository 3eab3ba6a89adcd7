"""One claim on one set of runs: its margins, whether they were won fairly, and so its verdict."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from hsi_lib.claims import fairness, fidelity
from hsi_lib.claims.fairness import Handicap, name_of
from hsi_lib.claims.fidelity import Evidence
from hsi_lib.claims.formulas import Formula
from hsi_lib.claims.leads import by_seed, paired_leads
from hsi_lib.claims.needs import listed, more_seeds, remedies
from hsi_lib.claims.printed import printed_number
from hsi_lib.claims.published import Claim, Paper, scene_title
from hsi_lib.claims.rows import alike_versions, results_only
from hsi_lib.claims.rules import Size, Verdict, judge_accuracy, judge_ordering, judge_size, tolerance
from hsi_lib.claims.statistics import accuracy_interval, interval, mean_and_spread
from hsi_lib.runs.results import Results

OWN_MODEL = "runs of {} with the paper's model, input and loss"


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
    records: tuple[str, ...] = ()  # the ids of those that decided it
    evidence: Evidence | None = None
    values: tuple[float, ...] = ()  # behind `reproduced`: one for each seed, or each timing
    size: Size | None = None
    needs: tuple[str, ...] = ()  # all that it would take to close it
    reading: str | None = None  # the row that stood for the method, if the paper can be read in several ways

    @property
    def mean(self) -> float | None:
        return float(np.mean(self.values)) if self.values else None

    @property
    def interval(self) -> tuple[float, float] | None:
        """Student's interval of the mean. That of an accuracy is cut off at 0 and 100%."""
        if len(self.values) < 2:
            return None
        return (accuracy_interval if self.claim.rule == "accuracy" else interval)(np.array(self.values))


@dataclass(frozen=True)
class Margin:
    """By how much, seed by seed, some rows are ahead of others. The paper says that it is above zero."""

    leads: np.ndarray
    ahead: list[Results]
    behind: list[Results]
    leads_with_ties: np.ndarray | None = None  # with ties counted as wins, where there can be ties

    def handicaps(self, reverse: bool = False) -> list[Handicap]:
        """Of the side that the paper has losing or, with `reverse`, of the other."""
        losers, winners = (self.ahead, self.behind) if reverse else (self.behind, self.ahead)
        found = []
        if len(losers) > 1:  # in a difference of differences, a weak row on either side makes the margin
            found += list(map(fairness.own_handicap, winners))
        for loser in losers:
            akin = [winner for winner in winners if _network(winner) == _network(loser)]
            found += [fairness.handicap(loser, winner) for winner in akin or winners]
        return list(filter(None, found))

    @property
    def is_lost(self) -> bool:
        return (
            judge_ordering(self.leads if self.leads_with_ties is None else self.leads_with_ties)
            == "does not hold"
        )


def _network(row: Results) -> str:
    return row.runs[0].settings.get("method", row.runs[0].method)


class Trial:
    """A claim, with `reading` as the row of its method. `on` gives a scene's runs, of one protocol and budget."""

    def __init__(self, paper: Paper, claim: Claim, reading: str, on: Callable[[str], Results]) -> None:
        self.paper, self.claim, self.published = paper, claim, printed_number(paper, claim)
        self.formulas = {text: Formula.parse(text) for text in claim.formulas}
        self.terms = [term for formula in self.formulas.values() for term in formula.terms]
        places = [(term.row, term.scene) for term in self.terms] or [
            (k, None) for k in (claim.method, *claim.rivals)
        ]
        wanted = {
            (key, scene): (reading if key == claim.method else key, results_only(on(scene or claim.scene)))
            for key, scene in places
        }
        self.rows = dict(zip(wanted, alike_versions(paper, wanted.values()), strict=True))
        self.used = [row for row in self.rows.values() if row.records]
        self.on_scene = results_only(on(claim.scene))
        self.margins = self._margins()
        self.tried = {key: margin for key, margin in self.margins.items() if len(margin.leads)}

    def _margins(self) -> dict[str, Margin]:
        claim, found = self.claim, {}
        for text, formula in self.formulas.items():
            leads = formula.by_seed(lambda term: self.rows[term.row, term.scene], claim.metric)
            sides = ({(t.row, t.scene): None for t in formula.terms if t.sign == sign} for sign in (1, -1))
            ahead, behind = ([self.rows[place] for place in side] for side in sides)
            found[text] = Margin(leads, ahead, behind)
        if self.formulas or claim.rule == "cost":
            return found
        ours = self.rows[claim.method, None]
        if claim.rule == "accuracy":
            scores = [100 * record["metrics"][claim.metric] for record in by_seed(ours).values()]
            return {"": Margin(np.array(scores), [ours], [])}
        for key in claim.rivals:
            rival = self.rows[key, None]
            # The share of the classes that are not lost, less 50, is the rival's lead with its sign changed.
            with_ties = (
                -paired_leads(rival, ours, claim.metric, "classes") if claim.rule == "classes" else None
            )
            found[key] = Margin(
                paired_leads(ours, rival, claim.metric, claim.rule), [ours], [rival], with_ties
            )
        return found

    @property
    def is_about_the_model(self) -> bool:
        """Whether the claim says what the model itself reaches or has learnt, and not which of two scores higher."""
        return self.claim.rule in ("accuracy", "robustness") or any(term.metric for term in self.terms)

    @property
    def closest(self) -> str:
        return min(self.tried, key=lambda key: self.tried[key].leads.mean())

    @property
    def printed_gain(self) -> float | None:
        return float(self.published) if self.published and self.claim.is_about_a_lead else None

    def falls_short(self) -> bool:
        """Whether the numbers are against the claim, fair or not."""
        if self.claim.rule in ("accuracy", "robustness"):
            return (
                judge_accuracy(float(self.published), self.tried[self.closest].leads, "paper")
                == "does not hold"
            )
        return any(margin.is_lost for margin in self.tried.values())

    def obstacles(self, margin: Margin, reverse: bool) -> list[Handicap]:
        """What keeps a margin from confirming the claim or, with `reverse`, from refuting it."""
        if not self.is_about_the_model:
            return margin.handicaps(reverse)
        found = []
        for row in (*margin.ahead, *margin.behind):
            evidence = fidelity.evidence_of(row.runs[0])
            if evidence == "changed model":
                found.append(Handicap(OWN_MODEL, (name_of(row),)))
            elif reverse and evidence != "published recipe":
                found.append(Handicap("the published recipe of {}", (name_of(row),)))
            elif reverse or row in margin.behind:
                found += filter(None, [fairness.own_handicap(row)])
        return found

    def _is_met(self, margin: Margin) -> bool:
        if self.claim.rule in ("accuracy", "robustness"):
            return judge_accuracy(float(self.published), margin.leads, "paper") == "holds"
        return judge_ordering(margin.leads) == "holds"

    def _is_refuted(self, margin: Margin) -> bool:
        lost = self.falls_short() if self.claim.rule in ("accuracy", "robustness") else margin.is_lost
        return lost and not self.obstacles(margin, reverse=True)

    def _blocked(self) -> list[str]:
        """What stands in the way whatever the margins are."""
        if self.claim.unsettled:
            return [self.claim.unsettled]
        protocol = self.used[0].runs[0].protocol
        alike = Results([entry for entry in self.on_scene.entries if entry[0].protocol == protocol])
        easy = self.claim.rule != "accuracy" and not self.claim.paper_only and fairness.saturated(alike)
        return ["a scene that is not saturated"] * easy

    def _size(self) -> Size | None:
        """The printed lead is over the closest rival, so one smaller lead makes it smaller."""
        if (gain := self.printed_gain) is None:
            return None
        sizes = [(judge_size(gain, m.leads), m) for m in self.tried.values() if len(m.leads) > 1]
        if any(size == "smaller" and not self.obstacles(m, reverse=True) for size, m in sizes):
            return "smaller"
        if len(sizes) < len(self.margins) or any(
            s == "smaller" or self.obstacles(m, False) for s, m in sizes
        ):
            return None
        return "larger" if all(size == "larger" for size, _ in sizes) else "compatible"

    def _lacking(self) -> list[str]:
        """The rows that have no record, scene by scene."""
        names: dict[str, list[str]] = {}
        for (key, scene), row in self.rows.items():
            if not row.records:
                names.setdefault(scene or self.claim.scene, []).append(self.paper.names[key])
        return [f"runs of {listed(own)} on {scene_title(scene)}" for scene, own in names.items()]

    def _needs(self, gain: float | None) -> list[str]:
        closest, level = self.tried[self.closest], 0.0
        if self.claim.rule in ("accuracy", "robustness"):
            level = float(self.published) - tolerance(float(self.published))
        if closest.leads.mean() < level:  # the nearer end is to refute it
            found = remedies(self.obstacles(closest, reverse=True))
            clear = self.falls_short()
        else:
            found = remedies(
                h for margin in self.tried.values() for h in self.obstacles(margin, reverse=False)
            )
            found += self._lacking()
            clear = all(map(self._is_met, self.tried.values()))
        if found and (clear or self.is_about_the_model):
            return found
        unclear = next((m for m in (closest, *self.tried.values()) if not self._is_met(m)), closest)
        return [*found, more_seeds(unclear.leads - level, gain)]

    def judge(self, budget: str, stand_in: str | None) -> Judgement:
        claim = self.claim
        if not self.tried:
            lacking = tuple(self._lacking()) if self.used else ()
            return Judgement(claim, budget, 0, self.published, "not run", "not run", needs=lacking)
        blocked, margins, leads = self._blocked(), self.tried.values(), self.tried[self.closest].leads
        verdict: Verdict = "inconclusive"
        if not blocked and any(map(self._is_refuted, margins)):
            verdict = "does not hold"
        elif not blocked and len(margins) == len(self.margins):
            met = all(
                self._is_met(margin) and not self.obstacles(margin, reverse=False) for margin in margins
            )
            verdict = "holds" if met else verdict
        needs = (blocked or self._needs(None if stand_in else self.printed_gain)) * (
            verdict == "inconclusive"
        )
        return Judgement(
            claim,
            budget,
            min(len(margin.leads) for margin in margins),
            self.published,
            mean_and_spread(leads, signed=claim.rule != "accuracy"),
            verdict,
            stand_in,
            self.closest or None,
            tuple(dict.fromkeys(id_ for row in self.used for id_ in row.ids)),
            "stand-in" if stand_in else fidelity.weakest(row.runs[0] for row in self.used),
            tuple(map(float, leads)),
            None if stand_in or blocked else self._size(),
            tuple(needs),
        )


def decide(
    paper: Paper, claim: Claim, on: Callable[[str], Results], budget: str, stand_in: str | None
) -> Judgement:
    """A claim holds if it does under one reading of the paper, and does not if it fails under each.

    For an accuracy that means every reading, and for an ordering every one that was run.
    """
    readings = paper.readings.get(claim.method, [claim.method])
    trials = {key: Trial(paper, claim, key, on) for key in readings}
    found = {key: trial.judge(budget, stand_in) for key, trial in trials.items()}
    tried = {
        key: replace(j, reading=key if len(readings) > 1 else None) for key, j in found.items() if j.seeds
    }
    if not tried:
        return found[claim.method]
    best = max(tried.values(), key=lambda j: (j.verdict == "holds", j.verdict == "holds" or j.mean))
    if best.verdict == "holds" or not any(j.verdict == "does not hold" for j in tried.values()):
        return best
    asked = readings if claim.rule == "accuracy" else list(tried)
    open_ = [key for key in asked if key not in tried or not trials[key].falls_short()]
    records = tuple(dict.fromkeys(id_ for j in tried.values() for id_ in j.records))
    if not open_:
        return replace(best, verdict="does not hold", needs=(), records=records)
    needs = (
        tried[key].needs if key in tried else [f"the published recipe of {paper.names[key]}"] for key in open_
    )
    return replace(best, verdict="inconclusive", needs=tuple(dict.fromkeys(n for own in needs for n in own)))
