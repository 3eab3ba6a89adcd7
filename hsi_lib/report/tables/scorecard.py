"""The book's scorecard: for each paper, the accuracy of its own model and how many of its claims fared how."""

from collections import Counter
from collections.abc import Mapping, Sequence

from hsi_lib.claims.deciding import Judgement
from hsi_lib.claims.fidelity import changes, evidence_of
from hsi_lib.claims.ledger import ledger
from hsi_lib.claims.published import Paper, load_paper
from hsi_lib.claims.rows import following, results_only, select_row
from hsi_lib.claims.rules import Verdict
from hsi_lib.claims.statistics import mean_and_spread
from hsi_lib.report.names import paper_name
from hsi_lib.report.tables.table import Table
from hsi_lib.runs.results import Results

SCENE = "indian_pines"  # the one that ships with the book
PAVIA = ("pavia_university", "pavia_university_fixed")
COLUMNS: dict[Verdict, str] = {
    "holds": "Hold",
    "does not hold": "Do not hold",
    "inconclusive": "Inconclusive",
    "not run": "Not run",
}


def headline_runs(
    paper: Paper, results: Results, judgements: Sequence[Judgement] | None = None, scene: str = SCENE
) -> Results:
    """The runs behind a paper's OA on a scene: those that its claim was judged on, if it makes one."""
    own, key = following(paper, results_only(results), scene), paper.method
    for j in judgements or ledger(paper, results, claims=paper.main_accuracies):
        if j.claim.scene == scene and j.claim in paper.main_accuracies:
            own, key = own.select(budget=j.budget), j.reading or key
    return select_row(
        paper, own.select(budget="paper") if own.select(paper.method, budget="paper").runs else own, key
    )


def _model(paper: Paper, runs: Results) -> str:
    if not runs.records:
        return ""
    run = runs.runs[0]
    reading = paper.names[paper.key_of(run) or paper.method].removeprefix(paper.names[paper.method])
    return ("smaller model" if changes(run) else evidence_of(run)) + reading


def _on_pavia(paper: Paper, results: Results, judgements: Sequence[Judgement]) -> tuple[str, Results]:
    """Our OA on Pavia University beside the published one, and its runs. Only the paper's own model counts."""
    for scene in PAVIA:
        if printed := paper.printed(scene, paper.method).get("oa"):
            runs = headline_runs(paper, results, judgements, scene)
            if runs.records and evidence_of(runs.runs[0]) != "changed model":
                return f"{mean_and_spread(runs.percent())} ({printed})", runs
            return f"not run ({printed})", Results([])
    return "", Results([])


def scorecard(results: Mapping[str, Results]) -> Table:
    """A row for each paper, given the records of all its pages by the paper's name."""
    rows, cited = [], []
    for name, own in results.items():
        paper = load_paper(name)
        judgements = ledger(paper, own)
        runs = headline_runs(paper, own, judgements)
        pavia, pavia_runs = _on_pavia(paper, own, judgements)
        counts = Counter(j.verdict for j in judgements if not j.stand_in)
        apart = Counter(j.verdict for j in judgements if j.stand_in)
        decided = [
            f"{apart[v]} {COLUMNS[v].lower() if apart[v] > 1 else v}" for v in list(COLUMNS)[:2] if apart[v]
        ]
        rows.append(
            {
                "Paper": paper_name(name),
                "Published": paper.printed(SCENE, name).get("oa", "none"),
                "Ours": mean_and_spread(runs.percent()),
                "From": _model(paper, runs),
                "Pavia University": pavia,
                **{title: counts[verdict] for verdict, title in COLUMNS.items()},
                "On a stand-in": f"{apart.total()}" + f" ({', '.join(decided)})" * bool(decided),
            }
        )
        cited.append((paper_name(name), runs.ids + pavia_runs.ids))
    caption = (
        "Overall accuracy in per cent, as mean ± standard deviation over seeds, each under its own paper's protocol. "
        "Published, Ours and From are for Indian Pines. The next column has the paper's own model on Pavia "
        "University, with the published accuracy in brackets. "
        "A full model has the paper's architecture, input and loss, and a shorter training of ours. "
        "The last five columns count each claim once. Those that were tried only on another scene are counted apart."
    )
    return Table.of(rows, caption, "scorecard").citing(cited)
