"""What a comparison page shows follows the records: published recipes first, and maps with their ground truth."""

import numpy as np
import pytest
from made_up import PAPER
from made_up_records import write_record

import hsi_lib as hsi
from hsi_lib import report
from hsi_lib.report.figures.map_grids import ground_truth
from hsi_lib.runs.stand_ins import made_up_scene

PAGE, ROWS = "cscn/comparison", {"seeds": 3, "baselines": "freenet"}


def record_row(folder, label, budget, oa):
    for run in hsi.declared_runs(PAGE, budget=budget, **ROWS):
        if run.label == label:
            write_record(hsi.Store(folder), run, oa + run.seed * (0.001 if budget == "paper" else 0.002))


def test_a_published_recipe_takes_its_rows_place_as_soon_as_it_has_records(tmp_path, monkeypatch):
    monkeypatch.setenv("HSI_BOOK_RESULTS", str(tmp_path))

    def page():
        runs = [run for run in hsi.declared_runs(PAGE, **ROWS) if run.method != "svm"]
        results = hsi.collect_page(PAGE, runs, **ROWS)
        budgets = {(run.label, run.budget) for run in report.prefer_published(results).runs}
        return budgets, report.recipe_table(PAPER, results)

    record_row(tmp_path, "CSCN", "laptop", 0.95)
    record_row(tmp_path, "FreeNet", "laptop", 0.9)
    budgets, recipes = page()
    assert budgets == {("CSCN", "laptop"), ("FreeNet", "laptop")} and not recipes.rows

    record_row(tmp_path, "FreeNet", "paper", 0.8)
    budgets, recipes = page()
    assert budgets == {("CSCN", "laptop"), ("FreeNet", "paper")}
    (line,) = recipes.to_frame().to_dict("records")
    assert (line["Method"], line["Finding"]) == ("FreeNet", "shorter is better")
    assert line["Difference"] == pytest.approx(-10.1, abs=0.01)


def test_the_table_of_recipes_has_runs_with_two_labels_once(tmp_path):
    labels = ("LGSF", "LGSF, as its removals")
    runs = [
        run
        for budget in ("laptop", "paper")
        for run in hsi.declared_runs("lgsf/ablations", scene="pavia_university", budget=budget, seeds=1)
        if run.label in labels
    ]
    assert len(runs) == 4 and len({run.id for run in runs}) == 2
    for run in runs[::2]:
        write_record(hsi.Store(tmp_path), run, 0.9)
    table = report.recipe_table(report.load_paper("lgsf"), hsi.lookup(runs, tmp_path))
    assert list(table.to_frame()["Method"]) == ["LGSF"]


def test_a_table_of_gains_says_which_are_clear(tmp_path):
    def row(neighbours, *scores):
        runs = hsi.grid([("knn", {"neighbours": neighbours})], "indian_pines", "cscn")
        for run, oa in zip(runs, scores, strict=False):
            write_record(hsi.Store(tmp_path), run, oa)
        return hsi.lookup(runs, tmp_path)

    low, high, noisy, one, absent = (
        row(1, 0.8, 0.81, 0.8),
        row(2, 0.9, 0.9, 0.9),
        row(3, 0.7, 0.9, 0.8),
        row(4, 0.9),
        row(6),
    )
    pairs = [(high, low), (low, high), (noisy, low), (one, low), (low, low), (absent, low)]
    table = report.gain_table({str(i): pair for i, pair in enumerate(pairs)})
    unclear = "too noisy to tell"
    assert [line[-1] for line in table.rows] == ["a gain", "a loss", unclear, unclear, "no difference", ""]
    assert table.rows[-1][table.columns.index("Difference")] == "not run"


@pytest.mark.parametrize(("oa", "recovered"), [(0.999, True), (0.6, False)])
def test_an_absent_scenes_ground_truth_is_shown_only_if_the_records_give_it_exactly(oa, recovered, tmp_path):
    runs = hsi.grid(["svm"], "pavia_university", "cscn", seeds=5)
    records = [write_record(hsi.Store(tmp_path), run, oa) for run in runs]
    truth = ground_truth(runs[0], records[0])
    assert np.array_equal(truth, made_up_scene("pavia_university").labels) if recovered else truth is None
    figure = report.show_zoomed_maps(hsi.lookup(runs, tmp_path))
    assert any(ax.get_title().startswith("Ground truth") for ax in figure.axes) == recovered
