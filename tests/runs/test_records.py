import csv
import io
import json
import shutil

import numpy as np
import pytest
from conftest import ROOT
from made_up_records import rewrite, write_record

import hsi_lib as hsi
from hsi_lib.data import splits
from hsi_lib.data.manifest import book_entry
from hsi_lib.models.baselines.svm import SVM, SVMOptions
from hsi_lib.models.registry import method_class
from hsi_lib.runs.checks import book_method_of, read_checked

SHIPPED = ROOT / "book" / "results"


def svm_run(**changes):
    return hsi.Run(**{"method": "svm", "scene": "synthetic", "protocol": "cscn", "budget": "smoke"} | changes)


@pytest.fixture
def record(tmp_path):
    return hsi.collect([svm_run()], results=tmp_path).records[0]


def test_a_record_holds_what_the_manual_says(record):
    split = hsi.make_split(hsi.synthetic_scene(), "cscn", 0)
    expected = {
        "format": 1,
        "method": "svm",
        "options": {},
        "scene": "synthetic",
        "protocol": "cscn",
        "seed": 0,
    }
    assert expected.items() <= record.fields.items() and not record.is_result
    np.testing.assert_array_equal(record.role, split.role)
    assert record["metrics"] == hsi.evaluate(record.prediction, split.test_labels).as_dict()
    manual = (ROOT / "book" / "guide" / "records.md").read_text(encoding="utf-8")
    assert [field for field in record.fields if f"`{field}`" not in manual] == []


def test_the_id_follows_everything_that_decides_a_result(monkeypatch):
    base = svm_run().id
    assert svm_run(options={"folds": 5}, label="other", protocol=hsi.Protocol("stratified")).id == base
    changes = [{"seed": 1}, {"budget": "laptop"}, {"options": {"folds": 3}}, {"protocol": "lgsf"}]
    ids = {svm_run(**change).id for change in [*changes, {"scene": hsi.synthetic_scene(seed=1)}]}
    monkeypatch.setattr(SVM, "revision", SVM.revision + 1)
    assert len({base, svm_run().id, *ids}) == 7


def test_an_option_added_later_keeps_old_ids(monkeypatch):
    class Wider(SVMOptions):
        implied = {"shape": (1, 2)}
        shape: tuple[int, int] = (1, 2)

    before = svm_run().id
    monkeypatch.setattr(SVM, "options_type", Wider)
    assert svm_run().id == before != svm_run(options={"shape": (2, 1)}).id


def test_the_shipped_records_are_sound_small_and_current(command):
    status, out, err = command("verify", "--results", SHIPPED)
    assert (status, err) == (0, "") and "records are sound" in out
    store = hsi.Store(SHIPPED)
    # A fork may have records of its own methods and scenes, which only have to verify.
    records = [r for r in store if r.is_result and book_method_of(r) and book_entry(r["scene"])]
    assert sum(file.stat().st_size for record in records for file in record.folder.iterdir()) < 50e6
    for r in records:
        implied = method_class(r["method"]).options_type.implied  # options that are younger than the record
        options = {name: value for name, value in implied.items() if name not in r["settings"]} | r["options"]
        rule = hsi.Protocol(**r["rule"])
        run = hsi.Run(r["method"], r["scene"], rule, r["budget"], r["seed"], options, mapped=r.mapped)
        assert store.find(run).folder == r.folder


@pytest.mark.parametrize(
    "path", [("metrics", "oa"), ("confusion", 0, 1), ("seconds",), ("settings", "folds")]
)
def test_verify_fails_when_one_number_is_edited(record, command, tmp_path, path):
    assert command("verify", "--results", tmp_path)[0] == 0
    holder = record.fields
    for key in path[:-1]:
        holder = holder[key]
    holder[path[-1]] += 1
    (record.folder / "run.json").write_text(json.dumps(record.fields))
    status, _, err = command("verify", "--results", tmp_path)
    assert status == 1 and str(record.folder / "run.json") in err and "changed after its run" in err


def test_a_record_saved_with_other_line_ends_is_the_same(record, command, tmp_path):
    file = record.folder / "run.json"
    file.write_bytes(b"\xef\xbb\xbf" + file.read_bytes().replace(b"\n", b"\r\n"))
    assert command("verify", "--results", tmp_path)[0] == 0


@pytest.mark.parametrize("name", ["run.json", "maps.npz"])
def test_a_cut_off_record_is_named_kept_and_trained_again(record, tmp_path, capsys, name):
    file = record.folder / name
    file.write_bytes(cut := file.read_bytes()[:100])
    for read in (lambda: hsi.lookup([svm_run()], tmp_path), hsi.Store(tmp_path).to_frame):
        with pytest.raises(hsi.HsiError, match="cut off") as caught:
            read()
        assert str(file) in str(caught.value)
    assert hsi.collect([svm_run()], results=tmp_path).records[0]["metrics"] == record["metrics"]
    assert str(file) in capsys.readouterr().err
    assert [kept.read_bytes() for kept in tmp_path.glob(f".work/damaged/*/{name}")] == [cut]


def test_a_newer_format_is_refused_and_left_alone(record, tmp_path):
    (record.folder / "run.json").write_text('{"format": 3}')
    with pytest.raises(hsi.HsiError, match=r"run\.json has format 3, and this version reads 2"):
        hsi.collect([svm_run()], results=tmp_path)
    assert (record.folder / "run.json").read_text() == '{"format": 3}'


def test_a_half_written_record_does_not_count(record, tmp_path):
    shutil.move(record.folder, record.folder.with_name(".1234.partial"))
    assert list(hsi.Store(tmp_path)) == [] and hsi.lookup([svm_run()], tmp_path).missing


def test_records_are_found_without_their_scene(tmp_path):
    scene = hsi.synthetic_scene(name="pavia_university")
    made = hsi.collect([svm_run(scene=scene)], results=tmp_path).records[0]
    found = hsi.collect(hsi.grid(["svm"], "pavia_university", "cscn", "smoke", 2), results=tmp_path)
    assert [record.folder for record in found] == [made.folder] and len(found.missing) == 1


def test_retraining_gives_the_same_map(command, tmp_path):
    record = hsi.collect([svm_run(method="cscn")], results=tmp_path).records[0]
    status, out, _ = command("verify", "--results", tmp_path, "--retrain", record["id"])
    assert status == 0 and out.count("+0.00") == 4 and "differs at 0.00% of all pixels" in out


def test_results_as_csv(command, record, tmp_path):
    assert len(hsi.Store(tmp_path).to_frame()) == 0 < len(hsi.Store(tmp_path).to_frame(include_tests=True))
    made = [write_record(hsi.Store(tmp_path), run) for run in hsi.grid(["svm"], "indian_pines", "cscn")]
    rows = list(csv.DictReader(io.StringIO(command("results", "--results", tmp_path)[1])))
    assert {row["id"]: float(row["oa"]) for row in rows} == {r["id"]: r["metrics"]["oa"] for r in made}
    (tmp_path / "mine.csv").write_text("mine")
    assert command("results", "--out", tmp_path / "mine.csv")[0] == 2
    assert (tmp_path / "mine.csv").read_text() == "mine"


def test_verify_counts_the_map_of_a_contributed_record_whose_scene_is_absent(command, tmp_path):
    (record,) = hsi.collect([svm_run(scene=hsi.synthetic_scene(name="salinas"))], results=tmp_path).records
    assert command("verify", "--results", tmp_path)[0] == 0
    rewrite(record, maps={"prediction": np.ones_like(record.prediction)})
    status, _, err = command("verify", "--results", tmp_path)
    assert status == 1 and "the map's number of test pixels" in err


def test_a_record_that_took_fills_for_data_still_opens_and_is_trained_again(tmp_path, monkeypatch):
    clean = hsi.synthetic_scene()
    cube = clean.cube.astype(np.float32)
    cube[:6] = -9999
    scene, as_it_was = (hsi.Scene("margins", cube, clean.labels) for _ in range(2))
    vars(as_it_was)["no_data"] = np.zeros_like(scene.no_data)
    store = hsi.Store(tmp_path)
    with monkeypatch.context() as earlier:
        earlier.setattr("hsi_lib.runs.checks._ROLES", {})
        rewrite(write_record(store, svm_run(scene=as_it_was), no_data=0), without=["no_data"])
    (old,) = hsi.lookup([svm_run(scene=scene)], tmp_path)
    (new,) = hsi.collect([svm_run(scene=scene)], results=tmp_path)
    assert new["id"] == old["id"] and new["pixels"]["test"] < old["pixels"]["test"] and not new.role[:6].any()
    assert len(list((tmp_path / ".work/replaced").iterdir())) == 1 and store.is_done(svm_run(scene=scene))


def test_a_record_whose_counts_were_cut_to_a_class_still_opens(tmp_path, monkeypatch):
    scene = hsi.synthetic_scene()
    run = svm_run(protocol=hsi.Protocol("counts", train=[10**6] + [5] * (scene.n_classes - 1)))
    with monkeypatch.context() as earlier:
        earlier.setattr(splits, "_counted", lambda own, n, seed: splits._draw(own, lambda c, _: n[c], seed))
        earlier.setattr("hsi_lib.runs.checks._ROLES", {})
        record = write_record(hsi.Store(tmp_path), run)
    assert read_checked(record.folder, afresh=True)["id"] == run.id
