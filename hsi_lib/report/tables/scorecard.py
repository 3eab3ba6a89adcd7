"""The book's scorecard: for each paper, the accuracy of its own model and how many of its claims fared how."""

from collections import Counter
from collections.abc import Mapping, Sequence

from hsi_lib.claims.fidelity import changes
from hsi_lib.claims.judgement import Judgement
from hsi_lib.claims.ledger import ledger
from hsi_lib.claims.published import Paper, load_paper
from hsi_lib.claims.rows import following, results_only, select_row
from hsi_lib.claims.statistics import mean_and_spread
from hsi_lib.report.names import paper_name
from hsi_lib.report.tables.table import Table
from hsi_lib.runs.results import Results

SCENE = "indian_pines"  # the one that ships with the book
PAVIA = ("pavia_university", "pavia_university_fixed")
COLUMNS = {
    "Hold": ["holds"],
    "Do not hold": ["does not hold"],
    "Smaller, or a tie": ["smaller than printed", "tie"],
    "Inconclusive": ["inconclusive"],
    "Early evidence": ["early evidence"],
    "Not run": ["not run"],
}


def _accuracy_claim(paper: Paper, judgements: Sequence[Judgement], scene: str) -> Judgement | None:
    own = (j for j in judgements if j.claim.scene == scene and j.claim in paper.main_accuracies)
    return next((j for j in own if j.seeds and not j.stand_in), None)


def headline_runs(
    paper: Paper, results: Results, judgements: Sequence[Judgement] | None = None, scene: str = SCENE
) -> Results:
    """The runs behind a paper's OA on a scene: those that its claim was judged on, if it makes one."""
    own = following(paper, results_only(results), scene)
    if j := _accuracy_claim(paper, judgements or ledger(paper, results, claims=paper.main_accuracies), scene):
        behind = Results(
            [(run, record) for run, record in own.entries if record and record["id"] in j.records]
        )
        keys = (
            j.reading or paper.method,
            *(key for key, same in paper.same_as.items() if same == paper.method),
        )
        return next(row for key in keys if (row := select_row(paper, behind, key)).records)
    published = select_row(paper, own.select(budget="paper"), paper.method)
    return published if published.records else select_row(paper, own, paper.method)


def _accuracy(
    paper: Paper, results: Results, judgements: Sequence[Judgement], scene: str
) -> tuple[str, Results]:
    """Our OA on a scene, marked unless it gave a verdict, with the published one in brackets. And its runs."""
    runs, j = headline_runs(paper, results, judgements, scene), _accuracy_claim(paper, judgements, scene)
    mark = "" if not runs.records or (j and j.has_verdict) else " †" if changes(runs.runs[0]) else " *"
    printed = paper.printed(scene, paper.method).get("oa", "none")
    return f"{mean_and_spread(runs.percent())}{mark} ({printed})", runs


def scorecard(results: Mapping[str, Results]) -> Table:
    """A row for each paper, given the records of all its pages by the paper's name."""
    rows, cited = [], []
    for name, own in results.items():
        paper = load_paper(name)
        judgements = ledger(paper, own)
        pavia = next((scene for scene in PAVIA if paper.printed(scene, name)), PAVIA[0])
        pines, on_pines = _accuracy(paper, own, judgements, SCENE)
        campus, on_campus = _accuracy(paper, own, judgements, pavia)
        counts = Counter[str](j.outcome for j in judgements)
        rows.append(
            {"Paper": paper_name(name), "Indian Pines": pines, "Pavia University": campus}
            | {title: sum(counts[outcome] for outcome in outcomes) for title, outcomes in COLUMNS.items()}
        )
        cited.append((paper_name(name), on_pines.ids + on_campus.ids))
    caption = (
        "Overall accuracy in per cent, as mean ± standard deviation over seeds, each under its own paper's protocol, "
        "with the published accuracy in brackets. The other columns count each claim once. The first four are "
        "verdicts, which come only from the paper's own experiment."
    )
    notes = (
        "The mark * means early evidence, such as a shorter training, and † that the model is smaller too."
    )
    return Table.of(rows, caption, "scorecard").noting(notes).citing(cited)
