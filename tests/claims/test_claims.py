"""The kinds of claim, and their tables, on records made up to have a known answer."""

import json

import numpy as np
import pytest
from bs4 import BeautifulSoup
from made_up import PAPER, made_up

import hsi_lib as hsi
from hsi_lib import report
from hsi_lib.claims import leads
from hsi_lib.claims.deciding import other_row
from hsi_lib.claims.experiment import Place
from hsi_lib.claims.formulas import Formula, value_of
from hsi_lib.report.tables.verdicts import our_interval
from hsi_lib.runs.record import Record
from hsi_lib.runs.results import Results


def judged(paper, claim, results, costs=None):
    return report.ledger(paper, results, costs, [each for each in paper.claims if each.id == claim])[0]


def stand_in(claim, rows, **settings):
    return judged(PAPER, claim, made_up(rows, **settings))


def test_a_stand_in_leaves_the_papers_claim_not_run_and_shows_no_published_number():
    results = made_up({"cscn": [71, 81.1], "cpfm": [60, 70]})
    tables = report.verdict_tables(PAPER, results)
    assert (
        set(tables) == {"tested", "stand-in", "not run", "needs"}
        and len(tables["not run"].rows) == len(PAPER.claims) - 2
    )
    assert "Published" not in tables["stand-in"].columns
    (printed,) = report.table_beside(PAPER, "VII", results)
    assert {row[-1] for row in printed.rows} == {"not run"}


def claim_row(results, claim):
    """The text of a claim's row on a page, and the command in it."""
    row = BeautifulSoup(report.summary(PAPER, results).data, "html.parser").find(id=f"claim-{claim}")
    return " ".join(row.summary.text.split()), row.text, row.pre and row.pre.text


def test_a_claims_row_follows_the_records():
    for rival, leans in (([60, 70], "for"), ([80, 90], "against")):
        head, body, _ = claim_row(made_up({"cscn": [71, 81.1], "cpfm": rival}), "C21")
        assert head.startswith("C21. The HD loss adds accuracy Indian Pines, in place of WHU-OHS ours")
        assert head.endswith(f"early evidence leans {leans}") and "printed" not in head
        assert "seed 0: 71.00, seed 1: 81.10" in body
    own = made_up(
        {"cscn": [71, 72, 73, 74, 75.1], "cpfm": [70, 71, 72, 73, 74]}, "cscn", True, "paper", scene="whu_ohs"
    )
    head, _, command = claim_row(own, "C21")
    assert head.endswith("printed +0.7, ours +1.02 holds")
    assert command == "hsi-book finish cscn --claim C21 --results rerun"


def test_a_measure_is_read_from_the_records_measures():
    assert stand_in("C22", {"cscn": [60, 70.1], "cpfm": [70, 80]}).reproduced == "+9.95 ± 0.07"


@pytest.mark.parametrize(("noisy", "verdict"), [(68.5, "holds"), (68.3, "does not hold")])
def test_noise_may_cost_one_point_more_than_published(noisy, verdict):
    results = made_up({"cscn": [70] * 5, "noisy": [noisy] * 5}, "cscn", budget="paper", scene="whu_ohs")
    assert judged(PAPER, "C31", results).verdict == verdict


def mixed(first, second):
    """Three classes of 100 pixels, of which so many of class 1 go to class 2, and so many to class 3."""
    return [[100 - first - second, first, second], [0, 100, 0], [0, 0, 100]]


def test_a_seed_is_scored_on_the_pair_that_the_others_choose():
    results = made_up({"first": [mixed(0, 0)] * 3, "baseline": [mixed(20, 0), mixed(30, 0), mixed(2, 10)]})
    ours, theirs = (report.select_row(PAPER, results, key) for key in ("first", "baseline"))
    assert list(leads.paired_leads(ours, theirs, "f1", "confusion")) == [10, 15, 1]
    assert report.most_confused_pair(ours, theirs) == (1, 2)
    assert report.pair_confusion(theirs, (1, 3)) == pytest.approx(5 / 3)


def test_a_tie_in_a_class_is_no_win():
    results = made_up({"cscn": [mixed(0, 0)], "freenet": [mixed(10, 0)]})
    ours, theirs = (report.select_row(PAPER, results, key) for key in ("cscn", "freenet"))
    assert leads.paired_leads(ours, theirs, "f1", "classes") == pytest.approx([200 / 3 - 50])
    for metric in ("recall", "precision"):  # each is lower in one class
        assert leads.paired_leads(ours, theirs, metric, "classes") == pytest.approx([100 / 3 - 50])


def test_ties_in_classes_are_not_losses():
    tied, worse = np.eye(3) * 100, [[90, 5, 5], [0, 100, 0], [0, 0, 100]]
    found = [stand_in("C17", {"cscn": [ours] * 3, "freenet": [tied] * 3}).leans for ours in (tied, worse)]
    assert found == ["neither way", "against"]


def test_a_table_shows_mean_deviation_and_seeds_beside_the_published_value():
    ours, absent = report.table_beside(PAPER, "II", made_up({"freenet": [98, 99]}, "cscn"))
    rows = {row[0]: row[1:5] for row in ours.rows}
    assert rows["FreeNet"] == ["2", "98.40", "98.50 ± 0.71", "+0.10"] and rows["SSRN"][2] == "not run"
    assert "Pavia University" in absent.caption and len(absent.rows) == len(ours.rows) == 13


def test_a_baseline_far_under_its_published_accuracy_is_named():
    rows = made_up({"freenet": [96.3], "ssrn": [96.3]}, "cscn")
    for run in rows.runs:
        run.method = PAPER.key_of(run)
    assert (
        "1 of the 2 baselines" in (text := report.shortfalls(PAPER, rows).data) and "FreeNet (-2.10)" in text
    )


SYMAE, CAMHSNET, LGSF = map(report.load_paper, ("symae", "camhsnet", "lgsf"))


def test_a_formula_reads_findings_and_a_table_of_spectra_counts_as_its_scene():
    whole = {"study": ("symae", {"width": 300, "band_smoothing": 0})}
    results = made_up({"study": [90, 90]}, "symae", paper=SYMAE, scene="ksc_spectra", variants=whole)
    for record, virtual in zip(results, (93, 93.1), strict=True):
        record.fields["findings"] = {
            "knn_virtual": virtual,
            "knn_raw": 80,
            "worst_residual": 20,
        }
    assert judged(SYMAE, "C15", results).reproduced == "+80.00 ± 0.00"
    assert (judged(SYMAE, "C17", results).leans, judged(SYMAE, "C18", results).outcome) == (
        "for",
        "not run",
    )


def test_a_formula_may_span_two_scenes():
    nets = ("sstn", "fullycontnet", "a2s2k", "amsm2esl")

    def scene(name, plain, coded):
        rows = dict.fromkeys(nets, plain) | {f"{key}_coded": coded for key in nets}
        return made_up(rows, "symae", paper=SYMAE, scene=name)

    disjoint = scene("pavia_university_fixed", [80, 70], [85, 75.2])
    assert judged(SYMAE, "C37", disjoint).outcome == "not run"
    judgement = judged(SYMAE, "C37", disjoint + scene("pavia_university", [98, 98], [99, 99]))
    assert (judgement.published, judgement.reproduced, judgement.leans) == (
        "+4.19",
        "+4.10 ± 0.14",
        "for",
    )


def test_a_row_on_the_whole_image_outranks_the_same_row_on_its_spectra():
    table, image = (
        made_up({"symae": [oa]}, "symae", paper=SYMAE, scene=name, variants={"symae": "symae"})
        for name, oa in (("ksc_spectra", 80), ("ksc", 95))
    )
    assert [judged(SYMAE, "C4", results).reproduced for results in (table, image + table)] == [
        "80.00",
        "95.00",
    ]


@pytest.mark.parametrize("text", ["a-b", "a - ", "a * b", "3", "a / x", "__import__('os')"])
def test_a_malformed_formula_is_refused(text):
    with pytest.raises(hsi.HsiError, match="not a sum of rows"):
        Formula.parse(text)


def test_the_value_of_one_class_and_the_smoothness_of_a_map(monkeypatch):
    (record,) = made_up({"cscn": [mixed(25, 0)]})
    assert [value_of(record, name) for name in ("recall:1", "precision:2", "recall:9", "other")] == [
        75,
        80,
        None,
        None,
    ]
    monkeypatch.setattr(Record, "prediction", np.array([[1, 1, 2], [1, 1, 2]], dtype=np.uint8))
    assert value_of(record, "smoothness") == pytest.approx(100 * 5 / 7)


@pytest.mark.parametrize(
    ("steady", "loose", "leans"),
    [([80, 80.1, 80, 80.1], [70, 80, 70, 80], "for"), ([80, 80.1], [70, 80], "neither way")],
)
def test_a_spread_needs_more_than_two_seeds(steady, loose, leans):
    assert (
        judged(CAMHSNET, "C16", made_up({"matched": steady, "case_1": loose}, paper=CAMHSNET)).leans == leans
    )


@pytest.mark.parametrize(
    ("seconds", "leans"), [([2, 2.1, 2], "for"), ([2, 0.5, 1], "neither way"), ([0.5, 0.5, 0.51], "against")]
)
def test_a_cost_is_early_evidence_and_a_timing_leans_by_its_interval(seconds, leans):
    costs = {
        key: {"seconds": np.ones(3)}
        | dict.fromkeys(("parameters", "largest", "mflops", "megabytes"), np.array([size]))
        for key, size in (("ssrn", 8), ("a2s2k", 10), ("camhsnet", 9))
    }
    costs["camhsnet"]["seconds"] = np.array(seconds)
    found = [judged(CAMHSNET, claim, Results([]), costs) for claim in ("C10", "C11", "C13")]
    assert [j.leans for j in found] == ["against", "for", leans] and found[0].reproduced == "+12.5%"
    assert all(j.outcome == "early evidence" and "layer sizes" in j.needs[0] for j in found)


@pytest.mark.parametrize(("budget", "leans"), [("paper", "for"), ("laptop", None)])
def test_only_the_full_recipes_speak_to_a_claim_on_training_time(budget, leans):
    paper = report.load_paper("cmcgan")
    results = made_up(dict.fromkeys(paper.items["Figure 8"].rows, (90, 90)), "cmcgan", True, budget, paper)
    for run, record in results.entries:
        record.fields["train_seconds"] = 10 if run.label == "CMC-GAN" else 50 + run.seed
    found = judged(paper, "C16", results)
    assert (found.leans, found.published, len(found.records)) == (leans, "+4.5", 14 * (budget == "paper"))


def test_the_interval_of_an_accuracy_stays_between_0_and_100():
    high, wide = (judged(PAPER, "C1", made_up({"cscn": seeds}, "cscn")) for seeds in ([99, 99.4], [20, 80]))
    assert our_interval(high) == "96.66 … 100.00" and wide.interval == (0, 100)


def test_a_scene_that_the_paper_lacks_stands_in_for_orderings_but_never_for_an_accuracy(monkeypatch):
    monkeypatch.setattr(Record, "prediction", np.ones((2, 2)))
    results = made_up({"lgsf": [99, 99.1], "matched": [99, 99.1], "ae_spat": [70, 70]}, "lgsf", paper=LGSF)
    tried = [j for j in report.ledger(LGSF, results) if j.seeds and not j.claim.formulas]
    assert [(j.claim.id, j.stand_in, j.leans) for j in tried] == [("C15", "indian_pines", "for")]


def test_an_accuracy_takes_its_early_evidence_from_the_row_with_the_papers_loss():
    paper, variants = (
        report.load_paper("cmcgan"),
        {"cmcgan": "cmcgan", "matched": ("cmcgan", {"fresh_targets": True})},
    )
    results = made_up({"cmcgan": [97, 97], "matched": [95, 95]}, "cmcgan", paper=paper, variants=variants)
    assert judged(paper, "C1", results).mean == 95 == report.headline_runs(paper, results).percent().mean()


def test_the_command_measures_the_costs_that_the_claims_compare(command, tmp_path, monkeypatch):
    (tmp_path / "book/published").mkdir(parents=True)
    (tmp_path / "book/_toc.yml").touch()
    claim = {"id": "C1", "text": "", "rule": "cost", "scene": "indian_pines", "metric": "parameters"}
    paper = {"method": "mine", "title": "", "names": {"hu_cnn": "A", "cnn1d": "B"}, "tables": {}}
    paper["claims"] = [claim | {"method": "hu_cnn", "over": "cnn1d"}]
    (tmp_path / "book/published/mine.yml").write_text(json.dumps(paper))
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("hsi_lib.runs.declared.recorded_runs", lambda *_: Results([]))
    (row,) = json.loads(command("claims", "--measure", "--json")[1])
    costs = report.stored_costs(report.load_paper("mine"))
    assert row["ours"] == pytest.approx(
        100 * (costs["hu_cnn"]["parameters"][0] / costs["cnn1d"]["parameters"][0] - 1)
    )


@pytest.mark.parametrize(("claim", "rival"), {"C24": "dual_second", "C26": "shared"}.items())
def test_a_reading_that_changes_one_side_alone_is_kept_out_of_a_comparison(claim, rival):
    rows = {"dual": [62, 63.1], "mean": [70, 71.2], rival: [60, 61]}
    assert stand_in(claim, rows).mean == pytest.approx(2.05)


def test_a_table_of_a_scenes_spectra_is_no_other_reading():
    assert other_row({Place("symae", "ksc"): Place("symae", "ksc_spectra")}) is None
