"""Early evidence: the best that runs other than its own experiment say of a claim. It is never a verdict."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace
from functools import cache, partial
from typing import TYPE_CHECKING, Any, get_args

import numpy as np

from hsi_lib.claims.deciding import other_row
from hsi_lib.claims.experiment import Place, Reading, readings
from hsi_lib.claims.fidelity import Evidence, weakest
from hsi_lib.claims.judgement import LEANINGS, MEASURED, Judgement
from hsi_lib.claims.margins import bar_of, margins_of
from hsi_lib.claims.needs import how_it_differs, listed
from hsi_lib.claims.published import Claim, Paper
from hsi_lib.claims.rows import alike_versions, following, follows, results_only, settings_of
from hsi_lib.claims.rules import Bar, Margin, closest, judge
from hsi_lib.runs.results import Results

if TYPE_CHECKING:
    from hsi_lib.runs.run import Run

Costs = Mapping[str, Mapping[str, np.ndarray]]  # row → kind → measurements, as `measure_costs` gives them
Ranked = tuple[tuple[Any, ...], Judgement]  # the lower the rank, the better the evidence


def _leaning(shown: Margin, bar: Bar) -> str:
    """Where the interval that is shown lies, and no more: no correction, and no doubt about a loser."""
    return LEANINGS[judge([[Margin(shown.leads, with_ties=shown.with_ties)]], bar)[0]]


def _on_runs(
    paper: Paper, open_: Judgement, reading: Reading, on: Callable[[str], Results], stand_in: str | None
) -> Ranked | None:
    """`on` gives a scene's records, of one protocol and budget."""
    claim, bar = open_.claim, bar_of(paper, open_.claim)
    wanted = ((row.key, on(place.scene)) for place, row in reading.items())
    rows = dict(zip(reading, alike_versions(paper, wanted), strict=True))
    margins = margins_of(paper, claim, rows)
    if not (tried := [margin for margin in margins if len(margin.leads)]):
        return None
    shown, used = closest(tried), sum(rows.values(), Results([]))
    differs = how_it_differs(claim, used, stand_in)
    if absent := [paper.names[reading[place].key] for place, row in rows.items() if not row.records]:
        differs.append(
            f"without {listed(absent)}" if len(absent) < 3 else f"without {len(absent)} of its rows"
        )
    if not differs and claim.unsettled:
        differs.append("a measure or a split of ours")
    elif not differs and len(shown.leads) < claim.seeds:
        differs.append(f"{len(shown.leads)} of {claim.seeds} seeds")
    elif not differs:
        differs.append(
            "other readings lack runs" if readings(paper, claim)[1:] else "some of its runs are missing"
        )
    found = replace(
        open_,
        outcome="early evidence",
        values=tuple(map(float, shown.leads)),
        budget=used.runs[0].budget,
        evidence="stand-in" if stand_in else weakest(used),
        stand_in=stand_in,
        closest=shown.rival,
        reading=other_row(reading, claim.method, shown.rival, paper.method),
        records=tuple(dict.fromkeys(used.ids)),
        leans=_leaning(shown, Bar(bar.level) if stand_in else bar),
        differs=(*differs, *(() if stand_in else shown.short)),
    )
    strength = get_args(Evidence).index(found.evidence)
    return (bool(stand_in), len(margins) - len(tried), found.seeds < 2, strength), found


def _may_stand_in(paper: Paper, claim: Claim, run: "Run") -> bool:
    if claim.stand_in:
        return not follows(paper, run, claim.scene)
    allowed = claim.table is not None and paper.table(claim.table).stand_in
    return allowed and bool(claim.rivals) and not follows(paper, run, run.scene_name)


class EarlyEvidence:
    """A paper's records, sorted by scene and budget once for all its claims."""

    def __init__(self, paper: Paper, results: Results) -> None:
        self.paper, results = paper, results_only(results)
        self.settings = settings_of(results)
        self.on = cache(lambda budget, scene: following(paper, results.select(budget=budget), scene))

    def _sources(self, claim: Claim) -> Iterator[tuple[Callable[[str], Results], str | None]]:
        for budget in ("paper",) if claim.paper_only else ("paper", "laptop"):
            yield partial(self.on, budget), None
        for runs in self.settings:
            if _may_stand_in(self.paper, claim, runs.runs[0]):
                yield (lambda _, runs=runs: runs), runs.runs[0].scene_name  # type: ignore[misc]

    def best(self, open_: Judgement) -> Judgement:
        """For a claim without a verdict, the runs that are nearest to its experiment, whatever they show.

        Of readings that are equally near, it is the one that is best for the paper.
        """
        paper, claim, found = self.paper, open_.claim, []
        twins = []
        if claim.rule == "accuracy":  # the same model may be a row of an ablation too
            keys = (key for key, same in paper.same_as.items() if same == claim.method)
            twins = [[{Place(claim.method, claim.scene): Place(key, claim.scene)}] for key in keys]
        for on, stand_in in self._sources(claim):
            for own in (readings(paper, claim, stand_in), *twins):
                if tried := list(filter(None, (_on_runs(paper, open_, each, on, stand_in) for each in own))):
                    found.append(min(tried, key=lambda item: (item[0], -np.mean(item[1].values))))
        return min(found, key=lambda item: item[0])[1] if found else open_


def on_costs(open_: Judgement, costs: Costs) -> Judgement:
    """The change in per cent from the cheapest rival to the method, which the paper says costs less."""
    claim = open_.claim
    changes = {
        key: 100 * (costs[claim.method][claim.metric] / costs[key][claim.metric] - 1) for key in claim.rivals
    }
    rival = max(changes, key=lambda key: changes[key].mean())
    savings = -np.resize(changes[rival], max(len(changes[rival]), 2))  # a count is exact
    return replace(
        open_,
        outcome="early evidence",
        values=tuple(changes[rival].tolist()),
        budget=MEASURED,
        evidence="full model",
        closest=rival,
        leans=_leaning(Margin(savings), Bar()),
        differs=("layers that we had to guess", "one patch on a CPU"),
    )
