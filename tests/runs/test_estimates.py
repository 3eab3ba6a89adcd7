"""What missing runs would cost: from records, and from a few real steps."""

import itertools

import pytest
from conftest import FROZEN
from made_up_records import rewrite

import hsi_lib as hsi
from hsi_book.publishing.dry_run import describe_missing
from hsi_lib.runs import measure
from hsi_lib.runs.batch import announce
from hsi_lib.runs.cost import CORE, Cost, Estimate
from hsi_lib.runs.estimate import estimate_cost
from hsi_lib.runs.stand_ins import made_up_scene


@pytest.fixture(autouse=True)
def frozen_records(monkeypatch, isolated_folders, tmp_path):
    monkeypatch.setenv("HSI_BOOK_RESULTS", str(FROZEN))
    monkeypatch.setattr("hsi_lib.runs.estimate.bundled_root", lambda: tmp_path)


def hours(*runs):
    return estimate_cost(runs).core_hours


def test_an_autoencoder_is_counted_once_for_each_seed_and_setting():
    def run(name="symae", seed=0, **options):
        return hsi.Run(name, "indian_pines", "symae", "paper", seed, options)

    alone, sharers = hours(run()), [run(head="dense"), run(code="both"), run("coherent", method="svm")]
    assert alone < hours(run(), *sharers) < 1.2 * alone
    for other in (run(seed=1), run(dropout=0.1)):
        assert hours(run(), other) == pytest.approx(2 * alone)
    assert hours(run(), run()) == alone


def test_an_absent_scene_is_costed_from_the_manifest():
    here, absent = (hsi.Run("cscn", scene, "cscn", "paper") for scene in ("indian_pines", "pavia_university"))
    assert absent.absent and hours(absent) / hours(here) == pytest.approx(610 * 340 / 145**2, rel=0.05)
    assert hsi.make_split(made_up_scene("houston_2013"), "lgsf").sizes[0] == 2832
    assert made_up_scene("indian_pines").class_sizes == here.scene.class_sizes
    unlisted = estimate_cost(hsi.grid(["cscn", "svm"], "augsburg", "cscn", "paper", 1))  # no class sizes
    assert unlisted.core_hours > 0 and unlisted.unknown == 1


def test_lgsf_at_full_size_is_costed_by_the_scenes_bands():
    costs = [
        hours(hsi.Run("lgsf", "pavia_university", "lgsf", options={"side": side})) for side in (None, 11, 15)
    ]
    assert costs[0] == costs[1] < costs[2] / 3


def test_a_further_seed_is_costed_by_the_other_seeds_and_not_by_other_variants(tmp_path):
    variants = [("knn", {"neighbours": n}) for n in (1, 2, 3)]
    runs = hsi.grid(variants, "synthetic", "cscn", "smoke", 1)
    for record, seconds in zip(hsi.collect(runs, "cpu", tmp_path).records, (10, 20, 600), strict=True):
        rewrite(record, seconds=seconds, cpu_seconds=seconds, train_seconds=seconds, predict_seconds=0)
    costs = [estimate_cost([run.with_seed(1)], hsi.Store(tmp_path)).seconds[CORE] for run in runs]
    assert costs == pytest.approx([10, 20, 600])


def test_a_gpus_time_is_never_called_a_cores(tmp_path):
    runs = hsi.grid(["knn"], "synthetic", "cscn", "smoke", 2)
    (record,) = hsi.collect(runs[:1], "cpu", tmp_path).records
    changes = {"device": "cuda", "hardware": "Card", "train_seconds": 7200, "predict_seconds": 0}
    rewrite(record, **changes)
    assert estimate_cost(runs[1:], hsi.Store(tmp_path)).seconds == {"Card": 7200}
    mixed = Cost([Estimate("a", "x", 7200, unit="Card"), Estimate("b", "x", 600), Estimate("c", "x")])
    assert str(mixed) == f"about 2 hours on Card and 10 minutes on {CORE}, plus 1 of unknown length"


def test_the_dry_run_has_a_row_for_each_paper_and_scene():
    missing, papers = {}, {}
    for paper, scene in itertools.product(("cscn", "lgsf"), ("indian_pines", "salinas", "botswana")):
        runs = hsi.grid([paper, "svm"], scene, paper, "paper", 20)
        announce(runs, hsi.Store(), lambda event: missing.update({event["run"]: event}))
        papers = dict.fromkeys(missing, paper) | papers
    lines = describe_missing(missing, papers).splitlines()
    assert len(lines) < 15 and lines[0].split() == ["Paper", "Scene", "Runs", "On", *CORE.split()]
    assert lines[1].split()[:4] == ["cscn", "botswana", "(absent)", "40"]
    assert lines[8].startswith("240 runs are missing: about") and "data fetch botswana" in lines[-1]
    assert describe_missing(missing, papers, every_run=True).count(", seed ") == 240


def test_measuring_scales_a_few_steps_up_to_all_and_keeps_nothing(monkeypatch, tmp_path):
    """On a clock at which every step takes a second."""
    monkeypatch.chdir(tmp_path)
    ticks = itertools.count()
    monkeypatch.setattr(measure, "clock", lambda _: next(ticks))
    monkeypatch.setattr(measure, "_prediction_seconds", lambda *_: 0)
    methods = [("symae", {"steps": 1000}), ("symae", {"steps": 1000, "head": "dense"}), "svm"]
    runs, notes = hsi.grid(methods, "synthetic", "symae", "smoke", 2), []
    found = measure.measure_runs([(run, "cpu") for run in runs], notes.append, threads=1)
    assert list(found) == [run.id for run in runs[:4]] and len(notes) == 3 and not list(tmp_path.iterdir())
    assert Cost(found.values()).seconds == {"this CPU with 1 thread": pytest.approx(2000, abs=50)}


def test_an_absent_scene_is_measured_on_made_up_spectra_and_a_failure_costs_one_run():
    runs, notes = hsi.grid(["hu_cnn", "cscn"], "salinas_a", "cscn", "smoke", 1), []
    found = measure.measure_runs(zip(runs, ("cpu", "cuda:99"), strict=True), notes.append)
    assert runs[0].absent and list(found) == [runs[0].id] and found[runs[0].id].seconds > 0
    assert "could not be timed. Device 'cuda:99'" in notes[-1]["text"]
