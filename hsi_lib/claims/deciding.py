"""The verdict on a claim, from its own experiment alone."""

from collections.abc import Iterable

from hsi_lib.claims.experiment import Place, Reading, deciding_row, readings, rows_needed
from hsi_lib.claims.judgement import Judgement
from hsi_lib.claims.margins import bar_of, margins_of
from hsi_lib.claims.needs import listed, what_is_lacking
from hsi_lib.claims.printed import printed_number
from hsi_lib.claims.published import Claim, Paper
from hsi_lib.claims.rules import judge, judge_size
from hsi_lib.runs.results import Results

CORRECTED = "the interval alone would say more, but it is one of several readings or rivals"


def other_row(reading: Reading, *preferred: str | None) -> str | None:
    """A row that a reading puts in the place of another, which names the reading: of one of `preferred`, if it can."""
    others = {place.key: row.key for place, row in reading.items() if row.key != place.key}
    return next((others[key] for key in (*preferred, *others) if key in others), None)


def _our_recipes(paper: Paper, rows: Iterable[Place]) -> tuple[str, ...]:
    """What we had to choose, since the rows' sources do not say."""
    names: dict[str, list[str]] = {}
    for key, scene in rows:
        if what := paper.our_recipes.get(f"{key}@{scene}") or paper.our_recipes.get(key):
            names.setdefault(what, []).append(paper.names[key])
    return tuple(f"ours in {listed(own)}: {what}" for what, own in names.items())


def decide(paper: Paper, claim: Claim, results: Results) -> Judgement:
    """The verdict or, if any run that the claim names has no record, "not run" with what is lacking."""
    published = printed_number(paper, claim)
    if claim.beyond_runs:
        return Judgement(claim, published, needs=(claim.beyond_runs,))
    rows = {place: deciding_row(paper, place, results, claim.seeds) for place in rows_needed(paper, claim)}
    if lacking := [place for place, row in rows.items() if len(row.records) < claim.seeds]:
        return Judgement(claim, published, needs=what_is_lacking(paper, claim, lacking))
    each, bar = readings(paper, claim), bar_of(paper, claim)
    margins = [margins_of(paper, claim, {place: rows[row] for place, row in own.items()}) for own in each]
    if any(len(margin.leads) < claim.seeds for own in margins for margin in own):
        return Judgement(claim, published, needs=("records with the whole map and analysis that it reads",))
    finding, chosen, shown = judge(margins, bar)
    short = tuple(dict.fromkeys(text for margin in margins[chosen] for text in margin.short))
    corrected = not short and judge([[shown]], bar)[0] != finding
    return Judgement(
        claim,
        published,
        finding,
        tuple(map(float, shown.leads)),
        evidence="published recipe",
        closest=shown.rival,
        reading=other_row(each[chosen], claim.method, shown.rival, paper.method),
        records=tuple(dict.fromkeys(id_ for row in rows.values() for id_ in row.ids)),
        size=None if bar.gain is None or short else judge_size(bar.gain, shown.leads),
        differs=(*_our_recipes(paper, each[chosen].values()), *short, *[CORRECTED] * corrected),
        needs=("a rebuild that reaches the printed scores",) * (finding == "inconclusive" and bool(short)),
    )
