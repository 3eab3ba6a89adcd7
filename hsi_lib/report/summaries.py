"""What was found, in sentences that are computed from records."""

from collections import Counter
from collections.abc import Mapping, Sequence

from IPython.display import Markdown

from hsi_lib.claims.early import Costs
from hsi_lib.claims.judgement import LEANINGS, MEASURED, Judgement
from hsi_lib.claims.leads import paired_leads
from hsi_lib.claims.ledger import ledger
from hsi_lib.claims.needs import listed
from hsi_lib.claims.published import Paper
from hsi_lib.claims.ranking import ranked, standings
from hsi_lib.claims.rows import comparable
from hsi_lib.claims.rules import SHORT, judge_ordering
from hsi_lib.claims.statistics import interval_ends, mean_and_spread
from hsi_lib.escaping import for_markdown
from hsi_lib.report.markdown import prose
from hsi_lib.report.names import NOT_RESULTS, RECIPES, row_label, scene_title
from hsi_lib.report.tables.table import VERDICT_STYLES
from hsi_lib.report.tables.verdicts import our_interval, our_number
from hsi_lib.runs.results import Results

VERBS = {
    "holds": ("holds", "hold"),
    "does not hold": ("does not hold", "do not hold"),
    "smaller than printed": ("is smaller than printed", "are smaller than printed"),
    "tie": ("is a tie", "are ties"),
    "inconclusive": ("is inconclusive", "are inconclusive"),
}


def counted(judgements: Sequence[Judgement]) -> str:
    """Their verdicts, such as "2 hold and 1 is a tie"."""
    counts = Counter[str](j.outcome for j in judgements)
    return listed(f"{counts[key]} {words[counts[key] > 1]}" for key, words in VERBS.items() if counts[key])


def lead_in_words(ours: Results, theirs: Results, metric: str = "oa", decimals: int = 1) -> str:
    """Say by how much one row leads another on the same splits.

    An example is "a gain (+2.1 points, with a 95% interval from +0.4 to +3.8 over 3 seeds)".

    Parameters
    ----------
    ours
        The row whose lead is told. A positive lead means that it is better.
    theirs
        The row that it is compared with.
    metric
        The score to compare, such as "oa", "aa", "kappa" or "f1".
    decimals
        The number of decimal places.
    """
    leads = paired_leads(ours, theirs, metric)
    if len(leads) < 2:
        return f"{leads[0]:+z.{decimals}f} points on one seed" if len(leads) else "not run"
    kind = {"holds": "a gain", "does not hold": "a loss"}.get(judge_ordering(leads), "too noisy to tell")
    mean, (low, high) = f"{leads.mean():+z.{decimals}f}", interval_ends(leads, decimals)
    return f"{kind} ({mean} points, with a 95% interval from {low} to {high} over {len(leads)} seeds)"


def shortfalls(paper: Paper, results: Results, bold: bool = True) -> Markdown:
    """Which baselines end far under their published OA, so that a lead over them decides nothing.

    With `bold`, the first sentence stands out.
    """
    groups = results.without(paper.method).groups()
    baselines = [group for group in groups if group.records and paper.key_of(group.runs[0]) in paper.names]
    printed = [(group, comparable(paper, group).get("oa")) for group in baselines]
    gaps = {for_markdown(row_label(group)): group.percent().mean() - oa for group, oa in printed if oa}
    sentences = []
    if gaps:
        short = [f"{label} ({gap:+.2f})" for label, gap in gaps.items() if gap < -SHORT]
        worst = min(gaps, key=gaps.__getitem__)
        near = (
            f"{len(gaps) - len(short)} of the {len(gaps)} baselines end within {SHORT:g} points of their published "
            "OA, or above it."
        )
        sentences += [
            f"**{near}**" if bold else near,
            f"These are further below it, in points: {', '.join(short)}."
            if short
            else f"{worst} does worst against its published OA, at {gaps[worst]:+.2f} points.",
        ]
    return prose(" ".join(sentences))


def _in_brief(j: Judgement) -> str:
    """A claim as an item of a list, with its verdict or its leaning, and the number behind that."""
    printed = "" if j.stand_in else j.published
    is_level = j.claim.rule in ("accuracy", "cost")
    parts = [our_number(j) + " points" * (not is_level) + f" against the printed {printed}" * bool(printed)]
    parts += [f"95% interval {our_interval(j, ' to ')}"] if j.interval else []
    parts += [f"{j.seeds} seed{'s' * (j.seeds > 1)}"] if j.budget != MEASURED else []
    badge = f'<span class="verdict {VERDICT_STYLES[j.outcome]}">**{j.outcome}:**</span>'
    notes = [
        ", ".join(parts),
        *map(for_markdown, j.differs[bool(j.stand_in) :]),
    ]  # a heading names a stand-in
    about = f"{for_markdown(j.claim.text)} ({j.claim.id}: {'; '.join(notes)})"
    return f"- {badge if j.has_verdict else f'*leans {j.leans}:*'} {about}."


def _items(judgements: Sequence[Judgement]) -> str:
    """A line for each claim, except that early evidence which leans neither way shares one."""
    unclear = [j for j in judgements if j.leans == LEANINGS["inconclusive"] and j.claim.rule != "accuracy"]
    lines = [_in_brief(j) for j in judgements if j not in unclear]
    quoted = [f"“{for_markdown(j.claim.text)}” ({j.claim.id})" for j in unclear]
    return "\n".join(lines + ([f"- *leans neither way:* {listed(quoted)}."] if quoted else []))


def summary(
    paper: Paper,
    results: Results,
    scenes: Sequence[str] | None = None,
    claims: Sequence[str] | None = None,
    costs: Costs | None = None,
) -> Markdown:
    """List the verdicts, and then which way the early evidence leans, wherever there are runs.

    Parameters
    ----------
    paper
        The paper whose claims are judged.
    results
        The runs to judge them by.
    scenes
        Keep only the claims about these scenes.
    claims
        Keep only the claims with these ids, such as "C1".
    costs
        What `measure_costs` returns, in place of the stored costs.
    """
    chosen = [c for c in paper.claims if (not scenes or c.scene in scenes) and (not claims or c.id in claims)]
    judgements = ledger(paper, results, costs, chosen)
    settings: dict[str, list[Judgement]] = {}
    for j in sorted(
        filter(lambda j: j.seeds, judgements), key=lambda j: (not j.has_verdict, bool(j.stand_in))
    ):
        where = for_markdown(scene_title(j.stand_in or j.claim.scene))
        if j.stand_in:
            if any(run.other_edition for run in results.select(scene=j.stand_in).runs):
                where = f"another edition of {where}"
            meant = (scene_title(k.claim.scene) for k in judgements if k.stand_in == j.stand_in)
            where += f" as a stand-in for {for_markdown(listed(meant))}"
        settings.setdefault(f"{'Verdicts' if j.has_verdict else 'Early evidence'} on {where}", []).append(j)
    parts = [NOT_RESULTS] * any(not record.is_result for record in results)
    for setting, own in settings.items():
        parts += [f"**{setting}:**", _items(own)]
    if untried := [j.claim for j in judgements if not j.seeds]:
        about = ("the full recipes" if claim.paper_only else scene_title(claim.scene) for claim in untried)
        names = list(map(for_markdown, dict.fromkeys(about)))
        where = "; ".join(names) if any("," in name for name in names) else listed(names)
        they = "It is" if len(untried) == 1 else "They are"
        parts.append(
            f"**Not run on any scene:** {len(untried)} of the {len(chosen)} claims. {they} about {where}."
        )
    return prose("\n\n".join(parts))


def headline(paper: Paper, results: Results) -> Markdown:
    """The answer in a few sentences: how the claims fared, and the method's accuracy."""
    decided = [j for j in ledger(paper, results) if j.has_verdict]
    sentences = [f"**Of the claims with a verdict, {counted(decided)}.**"] if decided else []
    for group in results.select(paper.method).groups():
        run, values = group.runs[0], group.percent()
        if len(values) == 0:
            continue
        if not group.records[0].is_result:
            sentences.append(NOT_RESULTS)
            continue
        printed = comparable(paper, group).get("oa")
        beside = (
            f"against a published {printed:g}"
            if printed
            else "as a stand-in: the paper has no such experiment"
        )
        sentences.append(
            f"With {RECIPES[run.budget]}, on {for_markdown(scene_title(run.scene_name))}, "
            f"{for_markdown(row_label(group))} reaches an OA of {mean_and_spread(values)} over {len(values)} "
            f"seed{'s' * (len(values) != 1)}, {beside}."
        )
    return Markdown(
        "\n\n".join(dict.fromkeys(sentences)) or "**Not run:** none of this page's runs has a record."
    )


def ranking_in_words(boards: Mapping[str, Results]) -> Markdown:
    """Who leads under each of two protocols, how sure that is, and how much changes from the first to the second."""
    from scipy.stats import kendalltau

    if any(not record.is_result for board in boards.values() for record in board):
        return Markdown(NOT_RESULTS)
    lines, orders = [], [ranked(board) for board in boards.values()]
    for title, rows in zip(boards, orders, strict=True):
        if len(rows) > 1:
            label, best = next(iter(rows.items()))
            clear = sum(own.group > 1 for own in standings(rows).values())
            lines.append(
                f"- **{for_markdown(title)}:** {for_markdown(label)} is first, with an OA of "
                f"{mean_and_spread(best.percent())}. In a t-test, its lead is significant against "
                f"{clear or 'none'} of the other {len(rows) - 1} methods."
            )
    before, after = orders
    if len(shared := [label for label in before if label in after]) > 1:
        drops = {label: before[label].percent().mean() - after[label].percent().mean() for label in shared}
        least, most = (pick(drops, key=drops.__getitem__) for pick in (min, max))
        tau = kendalltau(range(len(shared)), [list(after).index(label) for label in shared]).statistic
        lines.append(
            f"- **From the first protocol to the second,** the methods lose between {drops[least]:.1f} points "
            f"({for_markdown(least)}) and {drops[most]:.1f} ({for_markdown(most)}). The two rankings have a "
            f"Kendall's τ of {tau:+.2f}, a rank correlation in which 1 is the same order and 0 no relation."
        )
    return prose("\n".join(lines) or "**Not run:** too few of this page's runs have a record.")
