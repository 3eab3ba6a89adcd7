"""The answers with which the book and each of its parts open. Every sentence is worded by what the records show."""

from collections import Counter
from itertools import groupby

import numpy as np

from hsi_lib.claims.judgement import Judgement
from hsi_lib.claims.ledger import ledger
from hsi_lib.claims.needs import listed
from hsi_lib.claims.published import Paper, scene_title, whole_scene
from hsi_lib.claims.rules import judge_ordering
from hsi_lib.errors import HsiError
from hsi_lib.escaping import for_markdown
from hsi_lib.report.summaries import counted
from hsi_lib.report.tables.verdicts import our_interval
from hsi_lib.runs.results import Results

ACCURACY_VERBS = {
    "holds": "comes close to",
    "does not hold": "falls short of",
    "inconclusive": "neither clearly matches nor clearly misses",
}
LEAD_VERBS = {
    "holds": "{} beats {}",
    "does not hold": "{} loses to {}",
    "smaller than printed": "{} gains less than the paper says over {}",
    "tie": "{} ties with {}",
    "inconclusive": "we cannot tell whether {} beats {}",
}
EARLY_VERBS = {**LEAD_VERBS, "holds": "{} scores above {}", "does not hold": "{} scores below {}"}


def _wording(j: Judgement) -> tuple[str, str | None]:
    """What kind of runs an accuracy is from, and how it stands to the printed one. Early evidence has no such verb."""
    if not j.has_verdict:
        as_published = j.evidence == "published recipe"
        return "with the published recipe, but no verdict yet" if as_published else "in early runs", None
    reached = j.outcome == "holds" and (j.mean or 0) >= float(j.published)
    return "trained as published", "reaches" if reached else ACCURACY_VERBS[j.outcome]


def _accuracies(tested: list[Judgement], subject: str) -> list[str]:
    """What became of each published OA that has runs. Those that fared alike share a sentence."""
    sentences: list[str] = []
    for (how, verb), alike in groupby(sorted(tested, key=lambda j: not j.has_verdict), _wording):
        it = "it" if sentences else subject
        scores = [(for_markdown(scene_title(j.claim.scene)), f"{j.mean:.2f}%", j.published) for j in alike]
        if verb:
            where = listed(f"on {scene} ({ours} against {printed}%)" for scene, ours, printed in scores)
            sentences.append(f"{how}, {it} {verb} the paper's accuracy {where}")
        else:
            where = listed(f"{ours} on {scene} (the paper has {printed}%)" for scene, ours, printed in scores)
            sentences.append(f"{how}, {it} scores {where}")
    return sentences or [f"we have not run {subject} on its paper's scenes"]


def _lead(j: Judgement, subject: str, rival: str, with_scene: bool = False, own_check: bool = False) -> str:
    """How a row stands against its rival, and how sure that is. A check of our own is never told as a verdict."""
    if j.mean is None:
        return f"we have not tested whether {subject} beats {rival}"
    decided = j.has_verdict and not own_check
    text = LEAD_VERBS[j.outcome] if decided else EARLY_VERBS[judge_ordering(np.array(j.values))]
    sureness = f"95% interval {our_interval(j, ' to ')}" if j.interval else "in a single run"
    notes = [f"{j.mean:+z.{1 + (abs(j.mean) < 0.1)}f} points, {sureness}".replace("-", "−")]
    notes += [f"the paper reports {j.published}"] * bool(j.published and not j.stand_in)
    how = "in a check of our own" if own_check else "trained as published" if decided else "in early runs"
    scene = j.stand_in or j.claim.scene * with_scene
    where = f" on {for_markdown(scene_title(whole_scene(scene)))}" if scene else ""
    return f"{how}{where}, {text.format(subject, rival)} ({'; '.join(notes)})"


def _sentence(text: str) -> str:
    return f"{text[0].upper()}{text[1:]}."


def finding(paper: Paper, results: Results, subject: str = "it") -> str:
    """Say what became of a paper's accuracy and of its `main_tests`.

    Parameters
    ----------
    paper
        The paper.
    results
        The runs to judge it by.
    subject
        What to call its method at first.
    """
    tested = [j for j in ledger(paper, results, claims=paper.main_accuracies) if j.seeds and not j.stand_in]
    sentences, scenes = _accuracies(tested, subject), {j.claim.scene for j in tested}
    for j in ledger(paper, results, claims=paper.main_tests):
        own_check = not (j.claim.table or j.claim.published)
        sentences.append(_lead(j, "it", for_markdown(j.claim.text), scenes != {j.claim.scene}, own_check))
    return " ".join(map(_sentence, sentences))


def claim_in_words(paper: Paper, results: Results, claim: str, subject: str, rival: str) -> str:
    """Say in a sentence how the two sides of an ordering stand, and how sure that is.

    Parameters
    ----------
    paper
        The paper that makes the claim.
    results
        The runs to judge it by.
    claim
        Its id, such as "C4".
    subject
        What to call the side that the paper has winning.
    rival
        What to call the other side.
    """
    claims = {each.id: each for each in paper.claims}
    if claim not in claims:
        raise HsiError.unknown("claim", claim, claims, f"of {paper.method}")
    return _sentence(_lead(ledger(paper, results, claims=[claims[claim]])[0], subject, rival))


def tally_in_words(judgements: list[Judgement], naming: bool = False) -> str:
    """Say how many of the claims that `ledger` judged have a verdict, and which, and how many have early evidence.

    With `naming`, it also quotes those that do not hold.
    """
    decided = [j for j in judgements if j.has_verdict]
    text = (
        f"Of {len(judgements)} claims, {len(decided) or 'none'} {'have' if decided[1:] else 'has'} a verdict"
    )
    text += f": {counted(decided)}." if decided else " yet."
    failed = [j.claim for j in decided if j.outcome == "does not hold" and naming]
    if quoted := [f"“{for_markdown(claim.text)}” ({claim.id})" for claim in failed]:
        text += f" What does not hold is {listed(quoted)}."
    counts = Counter[str](j.outcome for j in judgements)
    others = {"early evidence": "early evidence only", "not run": "no runs"}
    rest = [f"{n} {'have' if n > 1 else 'has'} {what}" for key, what in others.items() if (n := counts[key])]
    return text + (f" Of the open ones, {listed(rest)}." if rest else "")
