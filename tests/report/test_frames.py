"""Results and tables as DataFrames, and rows that a reader adds."""

import numpy as np
import pytest
from conftest import FROZEN
from made_up import PAPER

import hsi_lib as hsi
from hsi_lib import report


def test_results_have_a_row_for_each_run():
    results = hsi.lookup(hsi.grid({"SVM": "svm"}, "indian_pines", "cscn", seeds=[0, 1, 99]), FROZEN)
    frame = results.to_frame()
    assert frame[["label", "method", "scene", "budget"]].iloc[0].tolist() == [
        "SVM",
        "svm",
        "indian_pines",
        "laptop",
    ]
    assert frame["seed"].tolist() == [0, 1, 99] and frame["cpu_seconds"].notna().tolist() == [
        True,
        True,
        False,
    ]
    for metric in ("oa", "aa", "kappa", "f1"):
        assert frame[metric][:2].tolist() == [record["metrics"][metric] for record in results]
    assert results.to_frame(percent=True)["oa"].mean() == pytest.approx(results.percent().mean())


def test_a_tables_numbers_are_numbers():
    cells = {
        "Method": "3D-CNN",
        "OA": "98.50 ± 0.71 †",
        "Gap": "−0.1",
        "Interval": "-0.3 … +1.2",
        "Parameters": "1,234",
    }
    rows = [cells | {"Time": "3 min", "Size": "3.1%"}, {"Method": "1", "OA": "not run", "Time": "12 ms"}]
    frame = report.Table.of(rows).to_frame()
    assert frame.iloc[0].to_dict() == {
        **{
            "Method": "3D-CNN",
            "OA": 98.5,
            "OA sd": 0.71,
            "Gap": -0.1,
            "Interval low": -0.3,
            "Interval high": 1.2,
        },
        **{"Parameters": 1234, "Time (s)": 180, "Size": 3.1},
    }
    assert frame["Method"][1] == "1" and np.isnan(frame["OA"][1]) and frame["Time (s)"][1] == 0.012


def test_an_extra_row_joins_a_table_and_decides_no_claim():
    extra = PAPER.extra_rows({"Mine": {}, "Plain": "svm", "Short": ["freenet", {"steps": 5}]}, "cscn")
    assert list(extra.values()) == [("cscn", {}), ("svm", {}), ("freenet", {"steps": 5})]
    results = hsi.lookup(hsi.grid(extra, "indian_pines", "cscn"), FROZEN)
    assert {row[0]: row[1] for row in report.table_beside(PAPER, "II", results)[0].rows}["Mine"] == "3"
    assert {j.outcome for j in report.ledger(PAPER, results)} == {"not run"}


@pytest.mark.parametrize(
    ("extra", "cause"), [({"CSCN": {}}, "row of the paper"), ({"Mine": 3}, "a method's name")]
)
def test_a_bad_extra_row_is_named(extra, cause):
    with pytest.raises(hsi.HsiError, match=cause):
        PAPER.extra_rows(extra, "cscn")
