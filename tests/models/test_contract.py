"""What every registered method has to do."""

import json
import os
from importlib import import_module
from pathlib import Path

import numpy as np
import pytest
import torch
from fake_device import fake_device

import hsi_lib as hsi
from hsi_lib.models.registry import BUILT_IN, method_class
from hsi_lib.runs.record import digest
from hsi_lib.training.trainer import Trainer

FINGERPRINTS = Path(__file__).parent / "fingerprints"

pytestmark = pytest.mark.parametrize("name", BUILT_IN)


def has_option(name, option):
    return option in method_class(name).options_type.model_fields


def create(name, seed=0, device="cpu", **wanted):
    """At the smoke budget, with those of the wanted options that the method has."""
    return hsi.create_method(
        name, "smoke", seed, device, **{k: v for k, v in wanted.items() if has_option(name, k)}
    )


def fit(model, scene, split, trainer=None):
    return model.fit(scene.cube, split.train_labels, split.validation_labels, trainer=trainer or Trainer())


@pytest.fixture(scope="module")
def trained(tiny_scene, tiny_split):
    models = {}

    def get(name):
        if name not in models:
            model = fit(create(name), tiny_scene, tiny_split)
            models[name] = model, *model.predict_with_confidence(tiny_scene.cube)
        return models[name]

    return get


def assert_same_output(model, cube, prediction, confidence):
    again = model.predict_with_confidence(cube)
    np.testing.assert_array_equal(again[0], prediction)
    np.testing.assert_array_equal(again[1], confidence)


def test_every_pixel_gets_a_class(name, trained, tiny_scene):
    model, prediction, confidence = trained(name)
    assert prediction.shape == confidence.shape == tiny_scene.labels.shape
    assert set(np.unique(prediction)) <= set(tiny_scene.classes)
    assert ((confidence >= 1 / tiny_scene.n_classes - 1e-3) & (confidence <= 1 + 1e-6)).all()
    np.testing.assert_array_equal(model.predict(tiny_scene.cube), prediction)


@pytest.mark.parametrize("share", [0.02, 0.4])
def test_wanted_pixels_get_the_classes_of_the_whole_map(name, share, trained, tiny_scene):
    model, prediction, _ = trained(name)
    where = np.random.RandomState(0).random_sample(prediction.shape) < share
    np.testing.assert_array_equal(model.predict_at(tiny_scene.cube, where), prediction * where)


def test_a_seed_repeats_and_leaves_the_callers_generator_alone(name, trained, tiny_scene, tiny_split):
    _, prediction, confidence = trained(name)
    torch.manual_seed(123)
    before = torch.get_rng_state()
    assert_same_output(fit(create(name), tiny_scene, tiny_split), tiny_scene.cube, prediction, confidence)
    assert torch.equal(torch.get_rng_state(), before)


def test_saves_and_loads_without_pickles(name, trained, tiny_scene, tmp_path):
    model, prediction, confidence = trained(name)
    model.save(tmp_path / "model")
    assert {p.suffix for p in (tmp_path / "model").rglob("*") if p.is_file()} <= {
        ".json",
        ".safetensors",
        ".skops",
    }
    assert_same_output(hsi.load_method(tmp_path / "model", "cpu"), tiny_scene.cube, prediction, confidence)


def test_survives_a_last_batch_of_one(name, tiny_scene):
    split = hsi.splits.counts(tiny_scene, [3, 3, 3])
    model = fit(create(name, batch_size=8, epochs=2), tiny_scene, split)
    assert model.predict(tiny_scene.cube).all()


class Interrupted(Exception):
    pass


def test_resumes_from_a_checkpoint_in_every_stage(name, trained, tiny_scene, tiny_split, tmp_path):
    """Stopped after the first step of each stage in turn, it ends exactly as if it had run through."""
    reference, prediction, confidence = trained(name)
    stopped, resumed = set(), []

    def listener(event):
        if event["event"] == "note":
            resumed.append(event["text"])
        if event["event"] == "step" and event["stage"] not in stopped:
            stopped.add(event["stage"])
            raise Interrupted

    while True:
        try:
            trainer = Trainer(listener, checkpoints=tmp_path, checkpoint_seconds=0, report_seconds=0)
            model = fit(create(name), tiny_scene, tiny_split, trainer)
            break
        except Interrupted:
            continue
    assert stopped == set(reference.curves_) and len(resumed) >= len(stopped)
    assert model.curves_ == reference.curves_
    assert_same_output(model, tiny_scene.cube, prediction, confidence)


@pytest.mark.parametrize("n_bands", [4, 400])
def test_an_awkward_scene(name, n_bands):
    """Smaller than a patch, with a constant band, no-data, gapped class ids and a class of one pixel."""
    plain = hsi.synthetic_scene(rows=6, cols=5, n_bands=n_bands, n_classes=2)
    cube, labels = plain.cube.astype(np.float32), np.array([0, 1, 300])[plain.labels]
    cube[..., 1], labels[3, 3] = 7, 10
    cube[0, 0], cube[4, 2, 0] = np.nan, np.inf
    scene = hsi.Scene("awkward", cube, labels)
    try:
        model = fit(create(name), scene, hsi.splits.per_class(scene, 4))
    except hsi.HsiError as error:
        assert n_bands == 4 and "bands" in str(error)
        return
    prediction, confidence = model.predict_with_confidence(cube)
    assert scene.no_data.sum() == 2 and not prediction[scene.no_data].any()
    assert set(prediction[~scene.no_data]) <= {1, 10, 300}
    np.testing.assert_array_equal(np.isnan(confidence), scene.no_data)


def test_a_table_of_spectra_runs_or_is_refused_by_name(name, tiny_scene, tiny_split):
    model = create(name)
    table, labels = tiny_scene.cube.reshape(-1, tiny_scene.n_bands), tiny_split.train_labels.reshape(-1)
    if model.spatial:
        with pytest.raises(hsi.HsiError, match="neighbours"):
            model.fit(table, labels)
    else:
        assert model.fit(table, labels, trainer=Trainer()).predict(table).shape == labels.shape


def test_a_stack_of_tiles_is_predicted_tile_by_tile(name):
    scene = hsi.synthetic_scene(rows=16, cols=8, n_bands=12, n_classes=3)
    tiles, labels = (
        scene.cube.reshape(2, 8, 8, -1),
        hsi.splits.per_class(scene, 5).train_labels.reshape(2, 8, 8),
    )
    model = create(name).fit(tiles, labels, trainer=Trainer())
    prediction, confidence = model.predict_with_confidence(tiles)
    assert_same_output(model, tiles[1], prediction[1], confidence[1])


def test_other_bands_are_refused(name, trained, tiny_scene):
    with pytest.raises(hsi.HsiError, match="trained on 12 bands, and this cube has 11"):
        trained(name)[0].predict(tiny_scene.cube[..., 1:])


@pytest.mark.parametrize("path", ["tuned", "literal"])
def test_no_tensor_is_made_on_the_wrong_device(name, path, monkeypatch):
    scene = hsi.synthetic_scene(rows=10, cols=9, n_bands=12, n_classes=2)
    split = hsi.splits.hold_out(hsi.splits.per_class(scene, 3), 4)
    # torch has no fused optimiser for the meta device.
    monkeypatch.setattr(
        import_module("torch.optim.optimizer"),
        "_get_fused_kernels_supported_devices",
        lambda: ["meta", "cpu"],
    )
    with fake_device() as device:
        monkeypatch.setattr("hsi_lib.models.base.method.resolve_device", lambda _: device)
        model = fit(create(name, path=path), scene, split, Trainer(limit=2))
        assert model.predict(scene.cube).all()
        if hasattr(model, "network_"):
            assert {parameter.device for parameter in model.network_.parameters()} == {device}


@pytest.mark.parametrize("device", ["cuda", "mps"])
def test_on_a_gpu(name, device, tiny_scene, tiny_split, tmp_path):
    if not getattr(torch, device).is_available():
        pytest.skip(f"this machine has no {device} device")
    # In fp32, since bf16 on one device and not on the other can turn the votes that PPF-CNN counts.
    model = fit(create(name, device=device, precision="fp32"), tiny_scene, tiny_split)
    model.save(tmp_path / "model")
    confidence = model.predict_with_confidence(tiny_scene.cube)[1]
    on_cpu = hsi.load_method(tmp_path / "model", "cpu").predict_with_confidence(tiny_scene.cube)[1]
    np.testing.assert_allclose(on_cpu, confidence, atol=0.05)


def test_the_revision_is_raised_when_results_change(name, tiny_scene, tiny_split):
    """After raising `revision`, store the new fingerprint: UPDATE_FINGERPRINTS=1 pytest -k revision."""
    kind, model = method_class(name), fit(create(name, precision="fp32"), tiny_scene, tiny_split)
    options = (kind.resolve_options(budget, {}).on_grid((1, 145, 145)) for budget in ("paper", "laptop"))
    recipes = [own.model_dump(mode="json") for own in options]
    steps = 2 if name == "lgsf" else 3  # a change of its input by one rounding moves LGSF's third loss by 4%
    now = {
        "revision": kind.revision,
        "recipes": digest([kind.options_type.without_implied(recipe) for recipe in recipes])[:12],
        "parameters": model.n_parameters,
        "losses": [value for curves in model.curves_.values() for _, value in curves.get("loss", [])[:steps]],
        "confidence": round(float(model.predict_with_confidence(tiny_scene.cube)[1].mean()), 5),
    }
    path = FINGERPRINTS / f"{name}.json"
    if os.environ.get("UPDATE_FINGERPRINTS"):
        path.write_text(json.dumps(now) + "\n")
    stored = json.loads(path.read_text())
    for key in ("losses", "confidence"):  # another processor rounds differently
        stored[key] = pytest.approx(stored[key], rel=5e-3)
    assert now == stored
