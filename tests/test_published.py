"""The transcription of CSCN's tables, checked by arithmetic that a slip of the hand would break."""

import numpy as np
import pytest

import hsi_lib as hsi
from hsi_lib import report
from hsi_lib.report.published import paper_files
from hsi_lib.report.verdicts import judge_all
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
    assert len(set(paper.names.values())) == len(paper.names)
    assert len(judge_all(paper, Results([]))) == len({claim.id for claim in paper.claims}) > 0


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
    leads = {j.claim.id: j.published for j in judge_all(CSCN, Results([]))}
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
