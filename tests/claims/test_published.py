"""The transcription of the papers' tables, checked by arithmetic that a slip of the hand would break."""

import numpy as np
import pytest
import scipy.io

import hsi_lib as hsi
from hsi_lib import report
from hsi_lib.claims.formulas import Formula
from hsi_lib.claims.published import paper_files
from hsi_lib.runs.results import Results

CSCN = report.load_paper("cscn")
BENCHMARKS = [(number, scene) for number in ("II", "III", "IV", "V") for scene in CSCN.table(number).results]


@pytest.mark.parametrize("name", paper_files())
def test_published_values_are_plausible_and_claims_point_at_them(name):
    paper = report.load_paper(name)
    for table in paper.tables.values():
        doubted = {(e.scene, e.method) for e in table.errata}
        assert all(e.metric in table.results[e.scene][e.method] for e in table.errata)
        for scene, rows in table.results.items():
            assert set(rows) <= set(paper.names)
            for method, row in rows.items():
                assert row.get("kappa", 0) < row.get("oa", 100) or (scene, method) in doubted
    for claim in paper.claims:
        terms = [term.row for text in claim.formulas for term in Formula.parse(text).terms]
        assert {claim.method, *claim.rivals, *terms} <= set(paper.names), claim.id
        assert bool(terms) == (claim.rule == "formula")
    assert {row for item in paper.items.values() for row in item.rows} <= set(paper.names)
    named = [key.partition("@")[0] for key in (*paper.readings, *paper.our_recipes, *paper.same_as.values())]
    assert {*named, *(key for keys in paper.readings.values() for key in keys)} <= set(paper.names)
    assert len(set(paper.names.values())) == len(paper.names)
    assert len(report.ledger(paper, Results([]))) == len({claim.id for claim in paper.claims}) > 0


@pytest.mark.parametrize(("number", "scene"), BENCHMARKS)
def test_kappa_and_oa_imply_one_chance_agreement_on_a_scene(number, scene):
    table = CSCN.table(number)
    chance = {m: (r["oa"] - r["kappa"]) / (100 - r["kappa"]) for m, r in table.results[scene].items()}
    middle = np.median(list(chance.values()))
    odd = {method for method, value in chance.items() if abs(value - middle) > 0.016}
    expected = {"indian_pines": {"a2s2k"}, "hanchuan": {"a2s2k"}, "dioni": {"clsje"}}.get(scene, set())
    assert odd == expected <= {e.method for e in table.errata if e.scene == scene}


def test_table_i_has_an_erratum_wherever_a_column_does_not_average_to_its_cf1():
    table = CSCN.table("I")
    means = {method: np.mean(scores) for method, scores in table.classes["whu_ohs"].items()}
    wrong = {m for m, row in table.results["whu_ohs"].items() if abs(means[m] - row["f1"]) > 0.0005}
    assert wrong == {e.method for e in table.errata} == {"a2s2k", "clsje", "freenet", "fcn3d"}
    assert all(f"average {means[e.method]:.3f}" in e.note for e in table.errata)
    best = np.argmax(list(table.classes["whu_ohs"].values()), axis=0)
    assert list(np.flatnonzero(best == 7) + 1) == [3, 9, 10, 11, 13, 18, 20, 23, 24]


def test_the_leads_are_those_that_the_text_quotes():
    leads = {j.claim.id: j.published for j in report.ledger(CSCN, Results([]))}
    quoted = "+0.21 +0.01 +0.26 +0.22 +0.09 +0.71 +1.30 +2.01 +0.84 +3.39 +3.07 +3.32 +2.1 +12.5"
    assert " ".join(leads[f"C{i}"] for i in range(4, 18)) == quoted
    ablations = {19: "+1.6", 20: "+1.6", 21: "+0.7", 23: "+0.6", 24: "+0.1", 25: "+1.5", 31: "-0.6"}
    assert {i: leads[f"C{i}"] for i in ablations} == ablations


def test_one_model_has_one_value_in_all_tables():
    for table in CSCN.tables.values():
        for key, row in table.results.get("whu_ohs", {}).items():
            assert row == CSCN.printed("whu_ohs", key)


def test_a_row_that_the_paper_lacks_is_refused():
    with pytest.raises(hsi.HsiError, match="Did you mean freenet"):
        CSCN.rows({"frenet": "freenet"})


def columns(name):
    """Each printed column that has a value for every class: table, scene, method, its scores, and those values."""
    for number, table in report.load_paper(name).tables.items():
        for scene, rows in table.results.items():
            for method in rows.keys() & table.classes.get(scene, {}).keys():
                yield number, scene, method, rows[method], table.classes[scene][method]


@pytest.mark.parametrize(
    ("name", "count", "odd"),
    [
        ("camhsnet", 21, {("4", "dpyresnet"), ("5", "enlfcn"), ("6", "enlfcn")}),
        ("symae", 35, {("VII", "vit")}),
        ("lgsf", 28, set()),
    ],
)
def test_an_aa_is_the_mean_of_its_classes_or_has_an_erratum(name, count, odd):
    found, paper = list(columns(name)), report.load_paper(name)
    assert len(found) == count
    assert {(n, method) for n, _, method, row, each in found if abs(np.mean(each) - row["aa"]) > 0.015} == odd
    assert all(
        any((e.method, e.metric) == (method, "aa") for e in paper.table(n).errata) for n, method in odd
    )


def test_symaes_class_accuracies_are_recalls_and_lgsfs_are_not():
    symae, lgsf = report.load_paper("symae"), report.load_paper("lgsf")
    for number, scene, _, row, each in columns("symae"):
        weights = symae.table(number).classes[scene]["test"]
        assert np.average(each, weights=weights) == pytest.approx(row["oa"], abs=0.011)
    weighted = {
        (scene, method): round(
            np.average(each, weights=lgsf.table(str(int(n) - 4)).classes[scene]["test"]), 2
        )
        for n, scene, method, _, each in columns("lgsf")
    }
    assert [
        weighted[scene, "linear_svm"]
        for scene in ("houston_2013", "houston_2018", "pavia_university", "salinas")
    ] == [66.29, 64.36, 76.55, 85.21]
    assert [
        weighted[scene, "lgsf"] for scene in ("houston_2013", "houston_2018", "pavia_university", "salinas")
    ] == [89.31, 82.17, 98.96, 98.26]


def test_symaes_tables_ii_and_ix_agree_with_themselves_and_with_the_text():
    paper = report.load_paper("symae")
    raw, after, residual = map(np.array, paper.table("II").classes["ksc"].values())
    np.testing.assert_allclose(100 * after / raw, residual, atol=0.006)
    gains = [
        [
            np.mean([rows[f"{key}_coded"][metric] - rows[key][metric] for key in list(rows)[::2]])
            for metric in ("oa", "aa", "kappa")
        ]
        for rows in paper.table("IX").results.values()
    ]
    np.testing.assert_allclose(
        np.reshape(gains, (2, 3, 3)).mean(1), [[1.66, 1.29, 1.89], [4.14, 4.63, 4.89]], atol=0.006
    )


def test_camhsnets_leads_are_those_of_its_tables():
    paper = report.load_paper("camhsnet")
    for claim in (c for c in paper.claims if c.method == "matched" and c.table in ("4", "5", "6")):
        rows = paper.table(claim.table).results[claim.scene]
        lead = rows["camhsnet"][claim.metric] - max(rows[key][claim.metric] for key in claim.rivals)
        assert claim.published == f"{lead:+.2f}"


def test_lgsfs_removals_cost_what_its_tables_say():
    paper = report.load_paper("lgsf")
    scenes = [rows for number in ("10", "11", "12", "13") for rows in paper.table(number).results.values()]
    costs = np.array([[rows["matched"]["oa"] - row["oa"] for row in rows.values()] for rows in scenes])
    np.testing.assert_allclose(costs.sum(0), [1.05, 3.47, 5.54, 2.5, 4.8, 28.07, 0], atol=1e-6)


def test_cmcgans_classes_give_its_oa_and_aa_or_there_is_an_erratum():
    paper, off = report.load_paper("cmcgan"), set()
    for number, scene, method, row, each in columns("cmcgan"):
        weights = paper.table({"III": "II", "V": "IV", "VII": "VI"}[number]).classes[scene]["test"]
        again = {"aa": np.mean(each), "oa": np.average(each, weights=weights)}
        off |= {(number, method, metric) for metric, value in again.items() if abs(value - row[metric]) > 0.5}
    noted = {(n, e.method, e.metric) for n in ("III", "V", "VII") for e in paper.table(n).errata}
    assert off == {each for each in noted if each[2] != "kappa"}
    leads = {j.claim.id: j.published for j in report.ledger(paper, Results([]))}
    quoted = {
        6: "+2.7",
        7: "+6.4",
        8: "+0.4",
        10: "+4.8",
        13: "+1.9",
        18: "+0.3",
        19: "+1.0",
        20: "+1.9",
        21: "+2.4",
    }
    assert {i: leads[f"C{i}"] for i in quoted} == quoted


def test_our_protocols_give_the_printed_numbers_of_pixels():
    for name, numbers in (("lgsf", "234"), ("symae", ("IV", "V")), ("cmcgan", ("II", "IV", "VI"))):
        for number in numbers:
            ((scene, printed),) = report.load_paper(name).table(number).classes.items()
            ours = report.split_sizes(name, scene)
            assert (ours["train"], ours["test"]) == (printed["train"], printed["test"]), scene
    for scene, printed in report.load_paper("camhsnet").table("3").classes.items():
        assert {role: [sum(own)] for role, own in report.split_sizes("camhsnet", scene).items()} == printed


@pytest.mark.parametrize(("number", "file"), [("3", "pavia/PaviaU_gt.mat"), ("4", "salinas/Salinas_gt.mat")])
def test_the_real_label_files_give_lgsfs_splits(number, file, shared):
    ((name, printed),) = report.load_paper("lgsf").table(number).classes.items()
    (labels,) = (value for key, value in scipy.io.loadmat(shared / "data" / file).items() if key[0] != "_")
    split = hsi.make_split(hsi.Scene(name, np.zeros((*labels.shape, 1)), labels), "lgsf")
    assert [list(np.bincount(own.ravel())[1:]) for own in (split.train_labels, split.test_labels)] == list(
        printed.values()
    )
