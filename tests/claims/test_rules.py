"""Each rule of the manual's page on verdicts, on a made-up paper and made-up records with a known answer."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from made_up import FEW, made_up

from hsi_lib import report
from hsi_lib.claims.ledger import as_row
from hsi_lib.claims.published import Paper
from hsi_lib.claims.statistics import interval, p_above
from hsi_lib.report.tables.verdicts import with_its_rows
from hsi_lib.runs.results import Results

PRINTED = {"new": 90, "old": 87, "older": 86, "oldest": 85}
WOBBLE = np.array([-2, -1, 0, 1, 2]) / 1.963  # the interval of this is its mean ± 1
RIVALS = ["old", "older", "oldest"]


def paper_with(claim, printed=PRINTED, **fields):
    rows = {key: {"oa": oa} for key, oa in printed.items()}
    rule = "ordering" if "over" in claim else "accuracy"
    return Paper(
        method="cscn",  # for its protocol
        title="A paper",
        names={key: key.title() for key in (*PRINTED, "other")},
        tables={"I": {"caption": "", "stand_in": True, "results": {"indian_pines": rows}}},
        claims=[
            {"id": "C1", "text": "", "rule": rule, "table": "I", "scene": "indian_pines", "method": "new"}
            | claim
        ],
        **fields,
    )


ACCURACY, ORDERING, BEST = (paper_with(claim) for claim in ({}, {"over": "old"}, {"over": RIVALS}))


def around(mean, half=0.1):
    """Five scores whose interval is the mean ± `half`."""
    return list(mean + half * WOBBLE)


def records(paper, rows, protocol="cscn", budget="paper", **more):
    return made_up(rows, protocol, budget=budget, paper=paper, **more)


def judged(paper, rows, **settings):
    (judgement,) = report.ledger(paper, records(paper, rows, **settings))
    return judgement


WON = {"new": around(90), "old": [87] * 5}


@pytest.mark.parametrize(
    ("change", "evidence", "differs"),
    [
        ({"budget": "laptop"}, "full model", "our training"),
        ({"variants": {"old": ("cscn", {"steps": 60})}}, "full model", "our training"),
        (
            {"variants": {"new": ("cscn", {"fusion_width": 64})}},
            "changed model",
            "a reduced or changed model",
        ),
        ({"fields": {"old": {"precision": "bf16"}}}, "full model", "bf16"),
        ({"protocol": FEW}, "stand-in", "another split"),
        ({"scene": "salinas_a", "protocol": FEW}, "stand-in", "another scene"),
    ],
    ids=str,
)
def test_rule_1_a_verdict_needs_the_papers_own_experiment(change, evidence, differs):
    assert judged(ORDERING, WON).outcome == "holds"
    j = judged(ORDERING, WON, **change)
    assert (j.outcome, j.verdict, j.evidence, j.leans) == ("early evidence", "not run", evidence, "for")
    assert j.differs == (differs,) and j.size is None and j.needs and j.mean == pytest.approx(3)


@pytest.mark.parametrize(
    "change", [{"budget": "smoke"}, {"fields": {"new": {"synthetic": True}}}, {"declared": False}]
)
def test_a_test_of_the_code_or_a_mere_label_is_no_evidence(change):
    assert judged(ORDERING, WON, **change).outcome == "not run"


def test_a_verdict_outranks_shorter_runs_that_say_otherwise():
    short = records(ORDERING, {"new": around(80), "old": [89] * 5}, budget="laptop")
    unclear = records(ORDERING, {"new": around(89, 4), "old": [87] * 5})
    (j,) = report.ledger(ORDERING, short + unclear)
    assert (j.outcome, j.budget) == ("inconclusive", "paper")


SCORES = st.lists(st.floats(86, 92), min_size=8, max_size=8)


@given(SCORES, SCORES, st.floats(0, 1), st.sampled_from([ACCURACY, ORDERING]), st.integers(0, 15))
def test_rule_2_no_added_or_deleted_seed_turns_one_verdict_into_another(new, old, noise, paper, gone):
    rows = {key: list(own[0] + noise * (np.array(own) - own[0])) for key, own in (("new", new), ("old", old))}
    five, eight = judged(paper, {key: own[:5] for key, own in rows.items()}), records(paper, rows)
    assert five.has_verdict and report.ledger(paper, eight) == [five]
    entries = list(eight.entries)
    run, _ = entries.pop(gone)
    (j,) = report.ledger(paper, Results(entries))
    counts = run.seed < 5 and (run.label == "New" or paper is ORDERING)
    assert j.outcome == ("early evidence" if counts else five.outcome)


def test_rule_2_a_claim_may_ask_for_ten_seeds_and_for_no_other_number():
    paper = paper_with({"seeds": 10})
    j = judged(paper, {"new": around(90)})
    assert (j.outcome, j.differs) == ("early evidence", ("5 of 10 seeds",))
    assert judged(paper, {"new": around(90) * 2}).seeds == 10
    with pytest.raises(ValueError, match="5 or 10"):
        paper_with({"seeds": 7})


@pytest.mark.parametrize(
    ("printed", "ours", "outcome"),
    [
        (90, around(89.11), "holds"),  # the tolerance is never more than one point
        (90, around(89.09), "inconclusive"),  # the mean clears the mark, and its interval does not
        (90, around(88.91), "inconclusive"),
        (90, around(88.89), "does not hold"),
        (90, around(70), "does not hold"),  # rule 4 is about comparisons
        (99.2, around(98.91), "holds"),  # half the error rate is 0.4
        (99.2, around(98.69), "does not hold"),
    ],
)
def test_rule_3_an_accuracy(printed, ours, outcome):
    assert judged(paper_with({}, {"new": printed}), {"new": ours}).outcome == outcome


@pytest.mark.parametrize(
    ("printed", "lead", "outcome", "size"),
    [
        (87, around(3), "holds", "compatible"),
        (87, around(0.11), "holds", "smaller"),
        (87, around(-0.11), "does not hold", "smaller"),
        (87, around(1, 1.9), "smaller than printed", "smaller"),
        (87, around(1, 2.1), "inconclusive", "compatible"),
        (89.9, around(0, 0.9), "tie", "compatible"),
        (89.9, around(0.2, 0.9), "inconclusive", "compatible"),
        (89.9, around(-0.2, 0.9), "inconclusive", "compatible"),
    ],
)
def test_rule_3_an_ordering_is_paired(printed, lead, outcome, size):
    paper, old = paper_with({"over": "old"}, {"new": 90, "old": printed}), np.array([95, 85, 90, 80, 95])
    j = judged(paper, {"new": list(old + lead), "old": list(old)})
    assert (j.outcome, j.size) == (outcome, size)
    assert as_row(paper, j)["verdict"] == (outcome if "hold" in outcome else "inconclusive")


@pytest.mark.parametrize(
    ("lead", "outcome"),
    [
        (around(1.05, 1), "holds"),
        (around(-1.05, 1), "smaller than printed"),
        (around(-1.5, 1), "does not hold"),
    ],
)
def test_rule_3_one_rival_of_many_refutes_best_only_after_holms_correction(lead, outcome):
    rows = {"new": [90] * 5, "old": around(87), "older": around(86), "oldest": list(90 - np.array(lead))}
    j = judged(BEST, rows)
    assert (j.outcome, j.closest) == (outcome, "oldest")


@pytest.mark.parametrize(
    ("second", "outcome", "reading"),
    [
        (around(90.3, 1), "holds", "other"),
        (around(90.1, 1), "inconclusive", "other"),  # alone it would hold
        (around(80), "does not hold", None),
        (around(90)[:4], "early evidence", "other"),
    ],
)
def test_rule_3_choosing_a_reading_takes_holms_correction_and_refuting_takes_them_all(
    second, outcome, reading
):
    j = judged(paper_with({}, readings={"new": ["new", "other"]}), {"new": around(85), "other": second})
    assert (j.outcome, j.reading) == (outcome, reading)
    assert any("one of several" in text for text in j.differs) == (outcome == "inconclusive")


@pytest.mark.parametrize("budget", ["paper", "laptop"])
def test_a_reading_that_changes_only_rivals_is_named_by_the_closest_of_them(budget):
    readings = {"older": ["older", "oldest"], "old": ["old", "other"]}
    paper = paper_with({"over": ["older", "old"], "text": "New is best"}, readings=readings)
    rows = {"new": around(90), "old": [89] * 5, "other": [88] * 5, "older": [86] * 5, "oldest": [85] * 5}
    assert with_its_rows(paper, judged(paper, rows, budget=budget)) == "C1. New is best (against Other)"


def test_rows_are_compared_within_a_reading_and_a_scene_may_have_its_own():
    rows = {"new": around(90), "other": around(93), "old": [91] * 5, "older": [94] * 5}
    readings = {"new": ["new", "other"], "old": ["old", "older"]}
    assert judged(paper_with({"over": "old"}, readings=readings), rows).outcome == "does not hold"
    alone = paper_with({"over": "old"}, readings=readings | {"old@indian_pines": ["old"]})
    assert judged(alone, rows).outcome == "holds"


@pytest.mark.parametrize(
    ("new", "old", "outcome"),
    [
        (90, 85.1, "holds"),
        (90, 84.9, "inconclusive"),
        (88.1, 89, "does not hold"),
        (87.9, 89, "inconclusive"),  # nor is its gain called smaller than printed
        (87.9, 86, "holds"),  # the winner may be weak
    ],
)
def test_rule_4_a_loser_far_under_its_printed_score_decides_nothing(new, old, outcome):
    j = judged(ORDERING, {"new": around(new), "old": [old] * 5})
    assert j.outcome == outcome and bool(j.needs) == (outcome == "inconclusive")
    assert any("2.1 points under its printed OA" in text for text in j.differs) == (
        new == 87.9 or old == 84.9
    )


@pytest.mark.parametrize(
    ("new", "leans"),
    [
        (around(90), "for"),
        (around(86), "against"),
        (around(87.5, 1), "to a smaller gain"),
        ([95], "neither way"),
    ],
)
def test_rule_5_early_evidence_leans_as_its_interval_does(new, leans):
    j = judged(ORDERING, {"new": new, "old": [87] * 5}, budget="laptop")
    assert (j.outcome, j.leans, j.seeds) == ("early evidence", leans, len(new))


def test_rule_5_the_nearest_runs_are_shown_whatever_they_say():
    far = records(ORDERING, WON, FEW)
    short = records(ORDERING, WON, budget="laptop")
    near = records(ORDERING, {"new": [88, 89, 90], "old": [89] * 3})
    shown = [report.ledger(ORDERING, results)[0] for results in (far, far + short, far + short + near)]
    assert [j.evidence for j in shown] == ["stand-in", "full model", "published recipe"]
    assert shown[-1].differs == ("3 of 5 seeds",)


def test_the_seeds_that_are_shown_are_those_of_the_interval():
    j = judged(BEST, {"new": around(90), "old": [89] * 3, "older": [80]}, budget="laptop")
    assert (j.seeds, j.closest) == (3, "old") and "without Oldest" in j.differs


def test_a_claim_that_no_run_can_settle_has_only_early_evidence():
    j = judged(paper_with({"over": "old", "unsettled": "the paper's split"}), WON)
    assert (j.outcome, j.needs) == ("early evidence", ("the paper's split",))


def test_a_verdict_says_what_we_had_to_choose_and_an_open_claim_which_rows_it_lacks():
    paper = paper_with({"over": "old"}, our_recipes={"old": "the optimiser"})
    assert judged(paper, WON).differs == ("ours in Old: the optimiser",)
    assert judged(paper, {"new": around(90)}).needs == (
        "5 seeds of the published recipe of Old on Indian Pines",
    )


def test_early_evidence_is_counted_apart():
    results = records(ORDERING, WON, budget="laptop")
    assert report.tally(ORDERING, results) == {("not run", False): 1}
    tables = report.verdict_tables(ORDERING, results)
    assert not tables["tested"].rows and "Verdict" not in tables["early"].columns


@given(st.lists(st.floats(-5, 5), min_size=2, max_size=10), st.floats(-5, 5))
def test_the_one_sided_test_agrees_with_the_interval(values, level):
    low, _ = interval(np.array(values))
    assert abs(low - level) < 1e-6 or (p_above(np.array(values), level) < 0.025) == (low > level)


def test_rule_4_a_weak_rival_does_not_turn_a_win_into_a_smaller_gain():
    rows = {"new": around(89), "old": [87] * 5, "older": [86] * 5}
    assert [judged(BEST, rows | {"oldest": [oa] * 5}).outcome for oa in (85, 80)] == ["holds", "inconclusive"]


def test_a_claim_is_decided_on_the_image_or_on_its_spectra_and_never_on_whichever_has_records():
    table, image = ({"scene": scene} for scene in ("ksc_spectra", "ksc"))
    for claim, outcome in (({"runs_on": "ksc_spectra"}, "holds"), ({}, "does not hold")):
        paper = paper_with({"scene": "ksc", "table": None, "published": "90"} | claim)
        both = records(paper, {"new": around(91)}, **table) + records(paper, {"new": around(80)}, **image)
        assert report.ledger(paper, both)[0].outcome == outcome
        other = records(paper, {"new": around(85)}, **(image if claim else table))
        assert report.ledger(paper, other)[0].outcome == "early evidence"
