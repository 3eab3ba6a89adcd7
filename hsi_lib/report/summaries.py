"""What was found, in sentences that are computed from records."""

from IPython.display import Markdown

from hsi_lib.claims.published import Paper
from hsi_lib.claims.rows import comparable
from hsi_lib.claims.rules import SHORT
from hsi_lib.escaping import for_markdown
from hsi_lib.report.markdown import prose
from hsi_lib.report.names import row_label
from hsi_lib.runs.results import Results


def shortfalls(paper: Paper, results: Results, bold: bool = True) -> Markdown:
    """Which baselines end far under their published OA, so that a lead over them decides nothing.

    A baseline counts once, in its first reading. With `bold`, the first sentence stands out.
    """
    groups = results.without(paper.method).groups()
    firsts = (group for group in groups if paper.key_of(group.runs[0]) == paper.printed_key(group.runs[0]))
    baselines = [group for group in firsts if group.records and paper.key_of(group.runs[0]) in paper.names]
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
            f"{'These are' if short[1:] else 'This one is'} further below it, in points: {', '.join(short)}."
            if short
            else f"{worst} does worst against its published OA, at {gaps[worst]:+.2f} points.",
        ]
    return prose(" ".join(sentences))
