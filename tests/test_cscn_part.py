"""CSCN's experiments as its notebooks declare them, and `hsi-book status`."""

import json
import shutil

import numpy as np
import pytest
from conftest import ROOT

import hsi_lib as hsi
from hsi_lib import report
from hsi_lib.data.manifest import get_entry
from hsi_lib.training.trainer import Trainer

PAPER = report.load_paper("cscn")
SCENES = list(dict.fromkeys(scene for table in PAPER.tables.values() for scene in table.results))


def notebook_of(scene):
    return "cscn/ablations" if scene == "whu_ohs" else "cscn/comparison"


@pytest.mark.parametrize("scene", SCENES)
def test_every_printed_row_is_declared_under_the_papers_protocol(scene):
    runs = hsi.declared_runs(notebook_of(scene), scene=scene, budget="paper", seeds=1)
    printed = {key for table in PAPER.tables.values() for key in table.results.get(scene, {})}
    assert {PAPER.key_of(run) for run in runs} - {None, "svm"} == printed
    assert {run.protocol for run in runs} == {"cscn"} and len({run.id for run in runs}) == len(runs)
    recipes = {(run.settings["optimiser"], run.settings["lr"]) for run in runs if run.method != "svm"}
    assert recipes == {("adam", 1e-4) if scene == "whu_ohs" else ("sgd", 1e-3)}


@pytest.mark.parametrize("scene", SCENES)
def test_each_experiment_runs_with_its_scenes_bands_and_classes(scene):
    entry = get_entry(scene)
    made_up = hsi.synthetic_scene(8, 8, entry.shape[-1], len(entry.classes))
    cube, labels = made_up.cube, np.arange(64).reshape(8, 8) % len(entry.classes) + 1
    if scene == "whu_ohs":
        cube, labels = np.stack([cube, cube[::-1]]), np.stack([labels, labels[::-1]])
    for run in hsi.declared_runs(notebook_of(scene), scene=scene, budget="smoke", seeds=1):
        if run.method != "svm":
            model = hsi.create_method(run.method, "smoke", device="cpu", **run.settings)
            model.fit(cube, labels, trainer=Trainer(limit=1))
            assert model.n_classes == len(entry.classes) and model.predict(cube).all()


def states(command, *words):
    status, out, err = command("status", "cscn", "--json", *words)
    assert status == 0, err
    return {row["item"]: row["state"] for row in json.loads(out)}


def test_no_table_or_figure_is_missing(command):
    found = states(command)
    assert len(found) == 24 and "missing" not in found.values()
    expected = {
        "Table II": "reproduced",
        "Table III": "needs-scene",
        "Table VII": "stand-in",
        "Figure 2": "drawn",
    }
    assert {item: found[item] for item in expected} == expected


def test_the_states_follow_the_records(command, tmp_path):
    shutil.copytree(
        ROOT / "book" / "results", tmp_path / "records", ignore=shutil.ignore_patterns("sstn", "ssfcn")
    )
    found = states(command, "--results", tmp_path / "records")
    assert [item for item, state in found.items() if state == "missing"] == ["Table I", "Table II"]
    assert set(states(command, "--results", tmp_path / "none").values()) == {
        "missing",
        "needs-scene",
        "drawn",
    }


def test_an_unknown_paper_or_parameter_is_named(command):
    status, _, err = command("status", "cscm")
    assert status == 2 and "Did you mean cscn" in err
    with pytest.raises(hsi.HsiError, match="Did you mean seeds"):
        hsi.declared_runs("cscn/ablations", seed=1)
