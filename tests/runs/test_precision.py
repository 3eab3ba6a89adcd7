"""The published recipes are in fp32 on any hardware, and what was stored says which precision it had."""

import json

import pytest
import torch

import hsi_lib as hsi
from hsi_lib.models.base import network
from hsi_lib.training.trainer import Trainer


@pytest.fixture(autouse=True)
def hardware_with_bf16(monkeypatch):
    monkeypatch.setattr(network, "has_fast_bf16", lambda _: True)


def test_the_paper_budget_takes_bf16_only_when_asked():
    for name in hsi.method_names():
        assert hsi.create_method(name, "paper", device="cpu").precision != "bf16", name
    assert hsi.create_method("cscn", "paper", device="cpu", precision="bf16").precision == "bf16"
    assert hsi.create_method("cscn", "laptop", device="cpu").precision == "bf16"


@pytest.mark.parametrize(("trained_with_bf16", "precision"), [(True, "bf16"), (False, "fp32")])
def test_a_saved_model_keeps_its_precision_on_other_hardware(
    trained_with_bf16, precision, monkeypatch, tiny_scene, tiny_split, tmp_path
):
    monkeypatch.setattr(network, "has_fast_bf16", lambda _: trained_with_bf16)
    model = hsi.create_method("hu_cnn", "smoke", device="cpu")
    model.fit(tiny_scene.cube, tiny_split.train_labels, trainer=Trainer()).save(tmp_path / "model")
    before = model.predict_proba(tiny_scene.cube)
    assert json.loads((tmp_path / "model/model.json").read_text())["precision"] == precision
    monkeypatch.setattr(network, "has_fast_bf16", lambda _: not trained_with_bf16)
    loaded = hsi.load_method(tmp_path / "model", "cpu")
    assert loaded.precision == precision and (loaded.predict_proba(tiny_scene.cube) == before).all()


def test_a_published_recipe_that_took_bf16_unasked_opens_and_is_trained_again(monkeypatch, tmp_path):
    runs = hsi.grid([("hu_cnn", {"epochs": 1})], "synthetic", "cscn", "paper", 1)
    with monkeypatch.context() as earlier:
        earlier.setattr(network.NetworkMethod, "precision", "bf16")
        hsi.collect(runs, "cpu", tmp_path)
    assert [record["precision"] for record in hsi.lookup(runs, tmp_path)] == ["bf16"]
    assert [record["precision"] for record in hsi.collect(runs, "cpu", tmp_path)] == ["fp32"]
    assert len(list((tmp_path / ".work/replaced").iterdir())) == 1


@pytest.mark.parametrize("budget", ["paper", "laptop"])
def test_fp32_on_a_gpu_is_not_tf32_and_its_sums_repeat(budget):
    model = hsi.create_method("cscn", budget, device="cpu", path="literal")
    model.device = torch.device("cuda")
    with model.running():
        assert torch.backends.cudnn.allow_tf32 is False and torch.backends.cudnn.deterministic
        assert torch.are_deterministic_algorithms_enabled()
    assert torch.backends.cudnn.allow_tf32 and not torch.backends.cudnn.deterministic
    assert not torch.are_deterministic_algorithms_enabled()
