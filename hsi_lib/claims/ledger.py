"""One verdict for each claim. The pages, the scorecard and `hsi-book claims` all count from here."""

import json
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any, get_args

import numpy as np

from hsi_lib.claims.deciding import Judgement
from hsi_lib.claims.fidelity import Evidence
from hsi_lib.claims.published import Claim, Paper, scene_title
from hsi_lib.claims.verdicts import MEASURED, Costs, judge_all, judge_stand_ins
from hsi_lib.data.manifest import get_entry
from hsi_lib.files import write_file
from hsi_lib.paths import book_folder, project_root
from hsi_lib.runs.results import Results

DECIDED = ("holds", "does not hold")


def costs_file(paper: Paper) -> Path:
    return book_folder() / "benchmarks" / "costs" / f"{paper.method}.json"


def stored_costs(paper: Paper) -> Costs:
    """What `hsi-book claims --measure` found for the paper's networks, in the form that `measure_costs` gives."""
    found = json.loads(costs_file(paper).read_bytes())["costs"] if costs_file(paper).is_file() else {}
    return {key: {kind: np.array(values) for kind, values in own.items()} for key, own in found.items()}


def measure_and_store(paper: Paper) -> None:
    """The costs of the networks that the paper's claims on cost compare, at their published size."""
    from hsi_lib.costs.counting import measure_costs
    from hsi_lib.training.device import describe_device, resolve_device

    if not (claims := [claim for claim in paper.claims if claim.rule == "cost"]):
        return
    project_root()  # an installed book is not written to
    entry, names = get_entry(claims[0].scene), dict.fromkeys(k for c in claims for k in (*c.rivals, c.method))
    found = measure_costs(names, entry.shape[-1], len(entry.classes), repeats=20)
    costs = {
        key: {kind: values.round(6).tolist() for kind, values in own.items()} for key, own in found.items()
    }
    about = {"scene": entry.name, "hardware": describe_device(resolve_device("cpu")), "costs": costs}
    write_file(costs_file(paper), json.dumps(about) + "\n")


def _strength(j: Judgement) -> tuple:
    """A decided claim first, then the stronger evidence. An accuracy that the paper's model reaches has held."""
    reached = j.claim.rule == "accuracy" and j.verdict == "holds"
    saturated = any("saturated" in need for need in j.needs)
    return (
        not reached,
        j.verdict not in DECIDED,
        saturated,
        get_args(Evidence).index(j.evidence or "stand-in"),
    )


def one_verdict(claim: Claim, own: Sequence[Judgement], elsewhere: Sequence[Judgement]) -> Judgement:
    """The paper's scene outranks a stand-in. Stand-ins that disagree leave a claim open."""
    own, elsewhere = ([j for j in each if j.claim.id == claim.id] for each in (own, elsewhere))
    if tried := [j for j in own if j.seeds]:
        return min(tried, key=_strength)
    needs = f"{'the published recipes' if claim.paper_only else 'runs'} on {scene_title(claim.scene)}"
    if claim.rule == "cost":
        needs = "a measurement by `hsi-book claims --measure`"
    all_needs = (claim.unsettled,) if claim.unsettled else own[0].needs or (needs,)
    best = replace(min(elsewhere, key=_strength, default=own[0]), needs=all_needs)
    return replace(best, verdict="inconclusive") if set(DECIDED) <= {j.verdict for j in elsewhere} else best


def ledger(
    paper: Paper, results: Results, costs: Costs | None = None, claims: Sequence[Claim] | None = None
) -> list[Judgement]:
    """The judgement that counts, for each of the paper's claims in turn, or for each of `claims`.

    Without `costs`, the stored ones decide the claims on cost.
    """
    paper = paper if claims is None else paper.model_copy(update={"claims": list(claims)})
    own, elsewhere = judge_all(paper, results, costs or stored_costs(paper)), judge_stand_ins(paper, results)
    return [one_verdict(claim, own, elsewhere) for claim in paper.claims]


def tally(paper: Paper, results: Results) -> Counter[tuple[str, bool]]:
    """Claims by verdict, and by whether it is a stand-in's."""
    return Counter((j.verdict, bool(j.stand_in)) for j in ledger(paper, results))


def as_row(paper: Paper, j: Judgement) -> dict[str, Any]:
    """A judgement as plain values. What it lacks is None."""
    low, high = j.interval or (None, None)
    return {
        "paper": paper.method,
        "claim": j.claim.id,
        "text": j.claim.text,
        "scene": j.stand_in or j.claim.scene,
        "evidence": j.evidence,
        "seeds": j.seeds if j.budget != MEASURED else 0,
        "published": float(j.published.removesuffix("%")) if j.published and not j.stand_in else None,
        "ours": j.mean,
        "low": low,
        "high": high,
        "verdict": j.verdict,
        "size": j.size,
        "needs": "; ".join(j.needs) or None,
        "records": list(j.records),
    }
