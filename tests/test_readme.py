"""The README repeats the headline figures. They have to be those of the records."""

import numpy as np
from conftest import ROOT

import hsi_lib as hsi
from hsi_lib import report

PAPERS = {"cscn": "CSCN", "camhsnet": "CAM-HSNet", "symae": "SymAE", "cmcgan": "CMC-GAN", "lgsf": "LGSF"}


def expected_rows():
    runs = (
        hsi.Store(ROOT / "book" / "results").to_frame().query("scene == 'indian_pines' and options == '{}'")
    )
    for name, title in PAPERS.items():
        seeds = 5 if name == "cscn" else 3  # a reader's further seeds leave the README true
        own = runs[(runs.protocol == name) & (runs.seed < seeds)]
        cells = [
            report.mean_and_spread(100 * np.array(own[(own.method == method) & (own.budget == budget)].oa))
            for method, budget in ((name, "paper"), (name, "laptop"), ("svm", "laptop"))
        ]
        published = report.load_paper(name).printed("indian_pines", name).get("oa", "none")
        yield f"| {title} | {seeds} | {published} | {' | '.join(cells)} |"


def test_the_results_table_is_that_of_the_records():
    lines = (ROOT / "README.md").read_text(encoding="utf-8").splitlines()
    assert [row for row in expected_rows() if row not in lines] == []


def test_the_smoothed_svm_is_that_of_the_records():
    runs = hsi.grid([("svm", {"band_smoothing": 2})], "indian_pines", "symae")
    score = report.mean_and_spread(hsi.lookup(runs, ROOT / "book" / "results").percent())
    assert f"lifts the SVM to {score}" in (ROOT / "README.md").read_text(encoding="utf-8")
