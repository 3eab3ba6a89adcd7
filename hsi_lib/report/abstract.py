"""The answers with which the book and each of its parts open. Every sentence is worded by what the records show."""

from collections import Counter
from itertools import groupby

import numpy as np

from hsi_lib.claims.deciding import Judgement
from hsi_lib.claims.fidelity import changes
from hsi_lib.claims.ledger import ledger
from hsi_lib.claims.needs import listed
from hsi_lib.claims.published import Paper, scene_title, whole_scene
from hsi_lib.claims.rules import judge_ordering
from hsi_lib.errors import HsiError
from hsi_lib.escaping import for_markdown
from hsi_lib.report.summaries import VERBS
from hsi_lib.report.tables.verdicts import our_interval
from hsi_lib.runs.results import Results


def _outcome(j: Judgement) -> tuple[bool, str]:
    """Whether an accuracy is that of the published recipe, and how it stands to the printed one."""
    verb = {"holds": "comes close to", "does not hold": "falls short of"}.get(j.verdict, "stays under")
    return j.budget == "paper", "reaches" if (j.mean or 0) >= float(j.published) else verb


def _accuracy_on(j: Judgement) -> str:
    doubt = ", in runs that cannot decide the claim" * (j.verdict == "inconclusive")
    return f"on {for_markdown(scene_title(j.claim.scene))} ({j.mean:.2f}% against {j.published}%{doubt})"


def _accuracies(tested: list[Judgement], subject: str) -> list[str]:
    """What became of each published OA that has runs. Those that fared alike share a sentence."""
    sentences: list[str] = []
    for (as_published, verb), alike in groupby(tested, _outcome):
        how = "trained as published, " if as_published else _our_training(tested)
        where = listed(map(_accuracy_on, alike))
        sentences.append(f"{how}{'it' if sentences else subject} {verb} the paper's accuracy {where}")
    return sentences or [f"we have not run {subject} on its paper's scenes"]


def _our_training(tested: list[Judgement]) -> str:
    """The words that set a result apart from those of the published recipe, if there are any."""
    return "with our training, " * any(j.budget == "paper" for j in tested)


def _smaller(paper: Paper, j: Judgement, results: Results) -> list[str]:
    """A note on which side is not its authors' model, if any is not."""
    used = (run for run, record in results.entries if record and record["id"] in j.records)
    reduced = {paper.key_of(run) for run in used if changes(run)} & {
        j.reading or j.claim.method,
        *j.claim.rivals,
    }
    sides = {key not in j.claim.rivals for key in reduced}
    rival = "some rivals are" if len(j.claim.rivals) > 1 else "the rival is"
    who = "both sides are" if len(sides) > 1 else "our model is" if True in sides else rival
    return [f"{who} smaller than published"] * bool(sides)


def _lead(
    paper: Paper, j: Judgement, results: Results, subject: str, rival: str, with_scene: bool = False
) -> str:
    """How a row stands against its rival, and how sure that is."""
    if j.mean is None:
        return f"we have not tested whether {subject} beats {rival}"
    sign = judge_ordering(np.array(j.values))
    if sign == "inconclusive":
        text = f"we cannot tell whether {subject} beats {rival}"
    elif sign == j.verdict:
        text = f"{subject} {'beats' if sign == 'holds' else 'loses to'} {rival}"
    else:
        side = "above" if sign == "holds" else "below"
        text = f"in runs that cannot decide the claim, {subject} scores {side} {rival}"
    sureness = f"95% interval {our_interval(j, ' to ')}" if j.interval else "in a single run"
    notes = [f"{j.mean:+z.{1 + (abs(j.mean) < 0.1)}f} points, {sureness}".replace("-", "−")]
    notes += [f"the paper reports {j.published}"] * bool(j.published and not j.stand_in)
    scene = j.stand_in or j.claim.scene * with_scene
    where = f"on {for_markdown(scene_title(whole_scene(scene)))}, " if scene else ""
    return f"{where}{text} ({'; '.join(notes + _smaller(paper, j, results))})"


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
        with_scene = bool(j.stand_in) or (j.mean is not None and scenes != {j.claim.scene})
        how = _our_training(tested) * (j.budget == "laptop")
        if not (j.claim.table or j.claim.published):
            how = f"in a check of our own{'' if with_scene else ','} "
        sentences.append(how + _lead(paper, j, results, "it", for_markdown(j.claim.text), with_scene))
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
    return _sentence(_lead(paper, ledger(paper, results, claims=[claims[claim]])[0], results, subject, rival))


def tally_in_words(judgements: list[Judgement], naming: bool = False) -> str:
    """Say how many of the claims that `ledger` judged were tested, and with what verdicts.

    With `naming`, it also quotes those that do not hold.
    """
    own = Counter[str](j.verdict for j in judgements if j.seeds and not j.stand_in)
    fared = [f"{own[verdict]} {words[own[verdict] > 1]}" for verdict, words in VERBS.items() if own[verdict]]
    text = f"Of {len(judgements)} claims, we tested {own.total() or 'none'} on the scenes that they are about"
    text += f": {listed(fared)}." if fared else "."
    failed = [j.claim for j in judgements if j.verdict == "does not hold" and not j.stand_in and naming]
    if quoted := [f"“{for_markdown(claim.text)}” ({claim.id})" for claim in failed]:
        text += f" What does not hold is {listed(quoted)}."
    others = {
        "tried only on another scene": sum(bool(j.stand_in) for j in judgements),
        "not tried at all": sum(not j.seeds for j in judgements),
    }
    rest = [f"{count} {'were' if count > 1 else 'was'} {how}" for how, count in others.items() if count]
    return text + (f" Of the other claims, {listed(rest)}." if rest else "")
