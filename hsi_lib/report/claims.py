"""A paper's claims with their verdicts, as a summary and as tables."""

from collections.abc import Iterable, Sequence

from IPython.display import Markdown

from hsi_lib.report.blank import prose
from hsi_lib.report.comparison import NOT_RESULTS, RECIPES, scene_title
from hsi_lib.report.published import Paper, whole_scene
from hsi_lib.report.table import VERDICT_STYLES, Table
from hsi_lib.report.text import for_markdown
from hsi_lib.report.verdicts import MEASURED, Costs, Judgement, judge_all, judge_stand_ins
from hsi_lib.runs.results import Results

RULES = (
    "In per cent, as mean ± standard deviation over seeds. An accuracy holds if our mean is at most one point "
    "short, or half the error rate if that is less. An ordering holds if its paired 95% interval is above zero."
)


def _in_brief(j: Judgement) -> str:
    """A claim, with the number that decided it."""
    number = j.reproduced.split()[0]
    against = j.claim.rule in ("accuracy", "cost")
    evidence = (
        f": {number}" + f" against {j.published}" * bool(j.published) if against else f": {number} points"
    )
    return f"{for_markdown(j.claim.text)} ({j.claim.id}{evidence * (j.verdict != 'inconclusive')})"


def _line(judgements: Sequence[Judgement], verdict: str) -> str:
    """A decided claim gets a line of its own, and the inconclusive ones share one."""
    claims = [_in_brief(j) for j in judgements if j.verdict == verdict]
    lines = [". ".join(claims)] if verdict == "inconclusive" else claims
    return "\n".join(
        f'- <span class="verdict {VERDICT_STYLES[verdict]}">{verdict}</span> {line}.' for line in lines
    )


def summary(
    paper: Paper,
    results: Results,
    scenes: Sequence[str] | None = None,
    claims: Sequence[str] | None = None,
    costs: Costs | None = None,
) -> Markdown:
    """What held, what did not and what is open, wherever there are runs. `scenes` or ids narrow the claims."""
    chosen = [c for c in paper.claims if (not scenes or c.scene in scenes) and (not claims or c.id in claims)]
    paper = paper.model_copy(update={"claims": chosen})
    judgements = [*judge_all(paper, results, costs), *judge_stand_ins(paper, results)]
    settings: dict[str, list[Judgement]] = {}
    for j in filter(lambda j: j.seeds, judgements):
        where = for_markdown(scene_title(j.stand_in or j.claim.scene))
        if j.stand_in:
            meant = dict.fromkeys(k.claim.scene for k in judgements if k.stand_in == j.stand_in)
            where += f" as a stand-in for {for_markdown(' and '.join(map(scene_title, meant)))}"
        how = "measured on the full-size networks" if j.budget == MEASURED else f"with {RECIPES[j.budget]}"
        settings.setdefault(f"On {where}, {how}", []).append(j)
    parts = [NOT_RESULTS] * any(not record.is_result for record in results)
    for setting, own in settings.items():
        seeds = " to ".join(dict.fromkeys(str(pick(j.seeds for j in own)) for pick in (min, max)))
        verdicts = [verdict for verdict in VERDICT_STYLES if any(j.verdict == verdict for j in own)]
        parts += [
            f"**{setting}**" + f" ({seeds} seed{'s' * (seeds != '1')})" * (own[0].budget != MEASURED) + ":",
            "\n".join(_line(own, verdict) for verdict in verdicts),
        ]
    tried = {j.claim.id for j in judgements if j.seeds}
    if untried := [claim for claim in paper.claims if claim.id not in tried]:
        about = ("the full recipes" if claim.paper_only else scene_title(claim.scene) for claim in untried)
        where = "; ".join(map(for_markdown, dict.fromkeys(about)))
        parts.append(
            f"**Not run on any scene:** {len(untried)} of the {len(paper.claims)} claims. They are about {where}."
        )
    return prose("\n\n".join(parts))


def _table(
    paper: Paper, judgements: Sequence[Judgement], left_out: Sequence[str], caption: str, name: str
) -> Table:
    several = any(j.closest and len(j.claim.rivals) > 1 for j in judgements)
    rows = [
        {
            "Claim": f"{j.claim.id}. {j.claim.text}",
            "Scene": scene_title(j.stand_in or j.claim.scene),
            "Budget": j.budget if j.seeds else "",
            "Seeds": j.seeds if j.seeds and j.budget != MEASURED else "",
            "Published": j.published,
            "Ours": j.reproduced if j.seeds else "",
            **(
                {"Closest rival": paper.names.get(j.closest or "", "") * (len(j.claim.rivals) > 1)}
                if several
                else {}
            ),
            "Verdict": j.verdict,
        }
        for j in judgements
    ]
    shown = ({column: cell for column, cell in row.items() if column not in left_out} for row in rows)
    made = Table.of(shown, caption, f"{paper.method}-{name}")
    return made.citing((f"{j.claim.id}, {j.budget}", j.records) for j in judgements)


def verdict_table(paper: Paper, results: Results, scenes: Iterable[str] | None = None) -> Table:
    """Every claim, or those about some scenes, as tested by the paper's own experiment."""
    chosen = None if scenes is None else set(map(whole_scene, scenes))
    judgements = [j for j in judge_all(paper, results) if chosen is None or j.claim.scene in chosen]
    return _table(paper, judgements, (), RULES, "verdicts")


def verdict_tables(paper: Paper, results: Results, costs: Costs | None = None) -> dict[str, Table]:
    """The claims under the keys "tested", "stand-in" and "not run". A key with no claim is left out."""
    judgements = judge_all(paper, results, costs)
    parts = {
        "tested": ([j for j in judgements if j.seeds], (), RULES),
        "stand-in": (
            judge_stand_ins(paper, results),
            ("Published",),
            "Our lead in points, as mean ± standard deviation over seeds. A verdict here is about the stand-in, "
            "and neither confirms nor refutes the paper on its own scene.",
        ),
        "not run": (
            [j for j in judgements if not j.seeds],
            ("Budget", "Seeds", "Ours"),
            "A signed number is the printed lead over the closest rival, in points.",
        ),
    }
    return {
        key: _table(paper, own, left_out, caption, f"claims-{key}")
        for key, (own, left_out, caption) in parts.items()
        if own
    }
