"""The book's scorecard: for each paper, its headline accuracy and how many of its claims fared how."""

from collections import Counter
from collections.abc import Mapping

from hsi_lib.report.comparison import paper_name
from hsi_lib.report.published import Claim, Paper, load_paper
from hsi_lib.report.statistics import mean_and_spread
from hsi_lib.report.table import Table
from hsi_lib.report.verdicts import Judgement, following, judge_all, judge_stand_ins, results_only, select_row
from hsi_lib.runs.results import Results

SCENE = "indian_pines"  # the one on which every method has records
COLUMNS = {
    "holds": "Hold",
    "does not hold": "Do not hold",
    "inconclusive": "Inconclusive",
    "not run": "Not run",
}


def _one_verdict(claim: Claim, own: list[Judgement], elsewhere: list[Judgement]) -> tuple[str, bool]:
    """The paper's scene outranks a stand-in, and its recipe ours. Stand-ins that disagree leave a claim open."""
    if found := [j for j in own if j.claim.id == claim.id and j.seeds]:
        return found[0].verdict, False
    verdicts = {j.verdict for j in elsewhere if j.claim.id == claim.id}
    decided = verdicts - {"inconclusive"}
    return decided.pop() if len(decided) == 1 else "inconclusive" if verdicts else "not run", bool(verdicts)


def tally(paper: Paper, results: Results) -> Counter[tuple[str, bool]]:
    """Claims by verdict, and by whether it is a stand-in's. Those on cost need no record, and are left out."""
    own, elsewhere = judge_all(paper, results), judge_stand_ins(paper, results)
    return Counter(_one_verdict(claim, own, elsewhere) for claim in paper.claims if claim.rule != "cost")


def scorecard(results: Mapping[str, Results]) -> Table:
    """A row for each paper, given the records of all its pages by the paper's name."""
    rows, cited = [], []
    for name, own in results.items():
        paper = load_paper(name)
        counts, runs = tally(paper, own), select_row(paper, following(paper, results_only(own), SCENE), name)
        row = {"Paper": paper_name(name), "Published": paper.printed(SCENE, name).get("oa", "none")}
        for budget in ("paper", "laptop"):
            row[f"Ours, {budget} recipe"] = mean_and_spread(runs.select(budget=budget).percent())
        for verdict, title in COLUMNS.items():
            row[title] = f"{counts[verdict, False]}" + f" + {counts[verdict, True]}" * bool(
                counts[verdict, True]
            )
        rows.append(row)
        cited.append((paper_name(name), runs.ids))
    caption = (
        "Overall accuracy on Indian Pines in per cent, as mean ± standard deviation over seeds, each under its own "
        "paper's protocol. Then the number of claims with each verdict: on the paper's scenes + on stand-ins. "
        "Where the paper's own recipe was run, its verdict is the one that counts."
    )
    return Table.of(rows, caption, "scorecard").citing(cited)
