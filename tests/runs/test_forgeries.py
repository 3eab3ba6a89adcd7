"""Records that were changed, with checksums to fit, and honest ones that look odd."""

import csv
import io
import json
import shutil

import numpy as np
import pytest
from made_up_records import rewrite, write_record

import hsi_lib as hsi
from hsi_lib.models.baselines.svm import SVM
from hsi_lib.runs.record import run_key
from hsi_lib.runs.scoring import scored
from hsi_lib.runs.training import described, train
from hsi_lib.training.trainer import Trainer


def pines(method="cscn", seed=0, budget="laptop", protocol="cscn", **options):
    return hsi.Run(method, "indian_pines", protocol, budget, seed, options, mapped="labelled")


@pytest.fixture
def store(tmp_path):
    return hsi.Store(tmp_path / "results")


@pytest.fixture
def refused(store, command):
    """Every way of reading these runs' records gives the cause."""

    def check(cause, *runs):
        for word, expected in (("verify", 1), ("results", 2)):
            status, _, err = command(word, "--results", store.folder)
            assert status == expected and cause in err, err
        with pytest.raises(hsi.HsiError, match=cause):
            hsi.lookup(runs, store.folder)

    return check


def copy_as(record, run, store, prediction=None, **fields):
    """The record's map as that of another run, with every field that follows from it made to fit."""
    maps = {"role": run.rule.split(run.scene, run.seed).role}
    maps["prediction"] = record.prediction if prediction is None else prediction
    fitted = described(run) | scored(maps["prediction"], maps["role"], run.scene.labels)
    rewrite(record, store.folder_of(run), maps, **fitted | fields)


@pytest.mark.parametrize(
    ("field", "value", "cause"),
    [
        ("metrics", {"oa": 0.99}, "oa is 0.99"),
        ("training_accuracy", 1000 / 1031, "training accuracy"),
        ("training_recall", {"1": 0.5}, "training recall"),
        ("pixels", {"train": 103}, "numbers of pixels"),
        ("settings", {"lr": 0.5}, "its id is not"),
        ("settings", {"unheard_of": 1}, "its id is not"),
        ("rule", {"minimum": 2}, "its rule is not"),
        ("protocol", "lgsf", "its rule is not"),
        ("revision", 7, "its id is not"),
        ("seed", 1, "another run's"),
        ("budget", "paper", "another run's"),
        ("findings", {"gain": "much"}, "neither a number"),
        ("synthetic", True, "synthetic"),
        ("precision", "=1+1", "precision"),
        ("precision", "fp64", "precision"),
        ("device", "=1+1", "'device'"),
        ("seconds", "=1+1", "'seconds'"),
        ("curves", {"train": {"loss": []}}, "not those that a run writes"),
        ("confusion", [[1, 2], [3]], "not those that a run writes"),
        ("fingerprint", "7c6c6f0000000000", "its fingerprint is"),
        ("fingerprint", "0" * 16, "start of its fingerprint"),
    ],
)
def test_an_edited_field_is_refused_by_every_reader(store, refused, field, value, cause):
    record = write_record(store, run := pines())
    rewrite(record, **{field: record.fields.get(field, {}) | value if isinstance(value, dict) else value})
    refused(cause, run)


def test_a_record_with_any_field_missing_or_of_another_type_never_crashes(store, command):
    record = write_record(store, pines())
    for field in record.fields.keys() - {"format", "files", "checksum"}:
        for change in ({"without": [field]}, {field: [[]]}):
            rewrite(record, **change)
            optional = "without" in change and field in (
                "training_accuracy",
                "training_recall",
                "by_distance",
            )
            assert command("results", "--results", store.folder)[0] == (0 if optional else 2), field


@pytest.mark.parametrize("text", ["[" * 100_000, "[]", '{"format": 1, "files": {"../x": {}}}'], ids=len)
def test_a_file_that_is_no_record_is_named(store, refused, text):
    (write_record(store, run := pines()).folder / "run.json").write_text(text)
    refused("run.json", run)


def test_bf16_is_refused_where_the_settings_rule_it_out(store):
    assert write_record(store, pines(), precision="bf16")["precision"] == "bf16"
    for options in ({"precision": "fp32"}, {"path": "literal"}):
        with pytest.raises(hsi.HsiError, match="precision 'bf16'"):
            write_record(store, pines(**options), precision="bf16")


@pytest.mark.parametrize("method", ["cscn", "camhsnet", "lgsf", "cmcgan", "symae"])
@pytest.mark.parametrize("with_settings", [False, True])
def test_a_laptop_record_does_not_pass_for_the_published_recipe(store, refused, method, with_settings):
    record, paper = write_record(store, pines(method)), pines(method, budget="paper")
    copy_as(record, paper, store, **{} if with_settings else {"settings": record["settings"]})
    shutil.rmtree(record.folder)
    refused("training curves end" if with_settings else "its id is not", paper)


def test_a_row_of_the_export_has_every_setting_that_is_not_the_recipes(store):
    record, paper = write_record(store, run := pines()), pines(budget="paper")
    key = run_key("cscn", record["revision"], run.identity, "indian_pines", record["rule"], "paper", 0)
    folder = record.folder.with_name(paper.folder_name.replace(paper.key, key))
    rewrite(record, folder, budget="paper", id=key + record["id"][10:])
    options = store.to_frame().set_index("budget")["options"].map(json.loads)
    assert options["laptop"] == {} and options["paper"]["steps"] == run.settings["steps"]


def test_invented_scores_are_refused_even_if_they_fit_each_other_and_the_map(store, refused):
    record = write_record(store, run := pines())
    as_if_right = np.where(run.scene.labels > 0, record.prediction, 0)
    rewrite(record, **scored(record.prediction, record.role, as_if_right))
    refused("not that of the map", run)


def test_the_whole_fingerprint_counts_when_the_scene_is_absent(store, refused):
    record = write_record(store, run := hsi.Run("svm", "pavia_university", "cscn"))
    rewrite(record, fingerprint=record["fingerprint"][:6] + "0" * 10)
    refused("its fingerprint is", run)


def test_a_record_in_another_methods_folder_is_refused(store, command):
    record = write_record(store, pines())
    shutil.copytree(record.folder, store.folder / "svm" / record.folder.name)
    status, out, err = command("results", "--results", store.folder)
    assert (status, out) == (2, "") and "another run's" in err


@pytest.mark.parametrize("changed", [0, 3])
@pytest.mark.parametrize("method", ["cscn", "svm"])
def test_one_map_under_several_seeds_is_refused(store, refused, method, changed):
    record = write_record(store, first := pines(method))
    prediction = record.prediction
    prediction[0, :changed] = 7
    copy_as(record, second := pines(method, seed=1), store, prediction)
    refused("repeats that of", first, second)


@pytest.mark.parametrize(("method", "honest"), [("xgboost", True), ("random_forest", False), ("vit", False)])
def test_on_a_fixed_split_only_a_deterministic_method_repeats_its_map(store, command, method, honest):
    first, second = hsi.grid([method], "pavia_university_fixed", "fixed", seeds=2)
    record, twin = (write_record(store, run) for run in (first, second))
    rewrite(record, twin.folder, seed=1, id=twin["id"])
    assert command("verify", "--results", store.folder)[0] == (0 if honest else 1)


def test_two_rows_may_be_one_computation_but_not_two_networks(store, command, refused):
    record = write_record(store, first := pines("symae"))
    copy_as(record, pines("symae", clustering=True), store)
    assert command("verify", "--results", store.folder)[0] == 0
    copy_as(record, other := pines("freenet"), store)
    refused("repeats that of", first, other)


def test_a_collapsed_network_may_give_one_map_under_every_seed(store, command):
    record = write_record(store, pines())
    for seed in (0, 1):
        copy_as(record, pines(seed=seed), store, np.full_like(record.prediction, 11))
    assert command("verify", "--results", store.folder)[0] == 0


@pytest.mark.parametrize("kind", ["plain", "filled", "partial", "three errors"])
def test_a_copy_of_the_ground_truth_is_refused(store, refused, kind):
    record = write_record(store, run := pines())
    truth = run.scene.labels.copy() if kind in ("plain", "partial") else np.maximum(run.scene.labels, 1)
    truth[0, :3] += kind == "three errors"
    copy_as(record, run, store, truth, **{"mapped": "labelled"} if kind == "partial" else {})
    refused("copy of the ground truth", run)


def test_a_perfect_score_is_believed_on_an_easy_scene_or_split(store, command):
    labels = np.tile(np.repeat(np.uint8([1, 2]), 50), (80, 1))
    cube = labels[..., None] + np.random.default_rng(0).normal(0, 0.01, (80, 100, 3))
    runs = hsi.grid(["knn"], hsi.Scene("stripes", cube, labels), hsi.Protocol("per_class", train=9), seeds=2)
    assert hsi.collect(runs, results=store.folder).percent().tolist() == [100, 100]
    write_record(store, hsi.Run("cscn", "salinas_a", "lgsf"), oa=1)
    write_record(store, hsi.Run("camhsnet", "pavia_university", "camhsnet"), oa=1)
    assert command("verify", "--results", store.folder)[0] == 0


def test_no_text_of_a_record_reaches_a_spreadsheet_as_a_formula(store, command, monkeypatch):
    monkeypatch.setattr("hsi_lib.models.registry.ADDED", {"mine": type("Mine", (SVM,), {"name": "mine"})})
    write_record(store, pines("mine"), precision="=1+1")
    (row,) = csv.DictReader(io.StringIO(command("results", "--results", store.folder)[1]))
    assert row["precision"] == "'=1+1"


def test_a_record_that_other_code_trained_is_not_stored(store, monkeypatch):
    run = hsi.Run("svm", "synthetic", "cscn", "smoke")
    with monkeypatch.context() as worker:
        worker.setattr(SVM, "revision", SVM.revision + 1)
        files = train(run, Trainer(), "cpu")
    with pytest.raises(hsi.HsiError, match="trained by other code"):
        store.add(run, files)
    assert store.folders() == []


def test_a_saved_model_of_another_revision_is_refused(tmp_path, tiny_scene, tiny_split, monkeypatch):
    hsi.create_method("svm", "smoke").fit(tiny_scene.cube, tiny_split.train_labels).save(tmp_path / "model")
    monkeypatch.setattr(SVM, "revision", SVM.revision + 1)
    with pytest.raises(hsi.HsiError, match=f"this is revision {SVM.revision}"):
        hsi.load_method(tmp_path / "model")
