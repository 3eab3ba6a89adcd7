"""A step that is recorded once and played on new draws moves the weights as the eager step does."""

import math
from contextlib import suppress

import numpy as np
import pytest
import torch
from taped import TapeReplayer, replay_on_the_cpu
from taped import device as device
from torch import nn

import hsi_lib as hsi
from hsi_lib.models.registry import BUILT_IN, method_class
from hsi_lib.training.trainer import Trainer

NETWORKS = [name for name in BUILT_IN if issubclass(method_class(name), hsi.NetworkMethod)]
SCENE = hsi.synthetic_scene(rows=10, cols=9, n_bands=12, n_classes=2)
LABELS = hsi.splits.per_class(SCENE, 6).train_labels
SHORT = {"batch_size": 4, "epochs": 9, "max_steps": 4, "steps": 4, "schedule": "cosine", "class_balance": 0.5}
LONGER = SHORT | {
    "batch_size": 5,
    "max_steps": 9,
    "steps": 9,
    "augment": True,
    "warmup": 0.3,
    "head": "dense",
}


@pytest.fixture
def taped(monkeypatch):
    replay_on_the_cpu(monkeypatch)


def train(kind, options, device="cpu", **settings):
    """The weights and curves, and how each stage was stepped. The method gets the options that it has."""
    own = {name: value for name, value in options.items() if name in kind.options_type.model_fields}
    trainer = Trainer(**{"replay": True, "warm_up": 1} | settings)
    np.random.seed(0)
    model = kind("smoke", 0, device, precision="fp32", **own).fit(SCENE.cube, LABELS, trainer=trainer)
    weights = torch.cat([value.flatten().double() for value in model.network_.state_dict().values()])
    return (weights.tolist(), model.curves_), set(trainer.stepping.values())


@pytest.mark.parametrize("name", NETWORKS)
def test_a_recorded_step_gives_the_eager_weights(name, taped):
    replayed, stepping = train(method_class(name), SHORT)
    assert stepping == {"replayed"} and TapeReplayer.played >= 2
    assert train(method_class(name), SHORT, warm_up=math.inf) == (replayed, {"eager"})


@pytest.mark.parametrize(
    ("name", "options"),
    [("cscn", {"widths": (32, 32)}), ("camhsnet", {}), ("symae", {"batch_size": 2, "datapoint_size": 3}),
     ("cmcgan", {"optimiser": "rmsprop", "gans": "fine"}), ("lgsf", {"window_samples": 4})],
)  # fmt: skip
def test_so_it_does_with_augmentation_a_warm_up_and_a_smaller_last_batch(name, options, device):
    replayed, stepping = train(method_class(name), LONGER | options, device)
    assert stepping == {"replayed"}
    assert train(method_class(name), LONGER | options, device, warm_up=math.inf)[0] == replayed


class Plain(hsi.PatchMethod):
    name = "plain"

    def build(self):
        layers = (
            nn.Conv2d(self.n_features, 4, 3, bias=False),
            nn.BatchNorm2d(4),
            nn.Dropout(0.3),
            nn.Flatten(),
        )
        return nn.Sequential(*layers, nn.Linear(4, self.n_classes))


OWN = LONGER | {"patch_size": 3, "keep": "best", "validation_share": 0.2, "batch_size": 4}


@pytest.mark.parametrize(
    ("kind", "options"),
    [*((Plain, OWN | {"optimiser": name}) for name in ("sgd", "adam", "adamw", "rmsprop")),
     (method_class("symae"), SHORT | {"batch_size": 2, "datapoint_size": 3})],
)  # fmt: skip
def test_the_switch_changes_only_the_rounding(kind, options, device, monkeypatch):
    monkeypatch.setattr("hsi_lib.training.muon.has_fast_bf16", lambda _: False)
    (replayed, _), stepping = train(kind, options, device)
    assert stepping == {"replayed"}
    assert replayed == pytest.approx(train(kind, options, device, replay=False)[0][0], abs=2e-5)


def planted(scale, replayable):
    class Planted(Plain):
        calls = 0

        def loss(self, patches, targets, weights):
            self.calls += 1
            return {"loss": super().loss(patches, targets, weights)["loss"] * scale(self, targets)}

    Planted.replayable = replayable
    return Planted


FAULTS = {
    "the host reads its data": lambda _, targets: 1.0 if targets.sum() % 2 else 0.1,
    "not do the same twice": lambda *_: np.random.rand(),
    "late": lambda method, _: 1.0 if method.calls < 7 else 0.1,
}


@pytest.mark.parametrize("fault", FAULTS)
def test_code_of_a_users_is_eager_unless_they_vouch_for_it(fault, device):
    kind, events = planted(FAULTS[fault], replayable=False), []
    outcome, (stepping,) = train(kind, OWN, device, listener=events.append)
    assert "Planted.loss, and the method does not declare replayable = True" in stepping
    assert [event["text"] for event in events if "text" in event] == [f"The stage train is {stepping}."]
    assert outcome == train(kind, OWN, device, warm_up=math.inf)[0]


@pytest.mark.parametrize("fault", list(FAULTS)[:2])
def test_a_trial_finds_the_hosts_part_all_the_same(fault, device):
    (stepping,) = train(planted(FAULTS[fault], replayable=True), OWN, device)[1]
    assert stepping.startswith("eager, since") and fault in stepping


def test_code_that_is_vouched_for_is_replayed(device):
    kind = planted(lambda _, targets: targets.sum() + 1, replayable=True)
    assert train(kind, OWN, device) == (train(kind, OWN, device, warm_up=math.inf)[0], {"replayed"})


def test_a_recording_does_freeze_a_branch_that_no_trial_sees(taped):
    kind = planted(lambda _, targets: 1.0 if sum(targets.tolist()) % 2 else 0.1, replayable=True)
    options = OWN | {"keep": "last", "max_steps": 18}
    frozen, stepping = train(kind, options)  # a CPU reads a list unseen. On a GPU that is a copy, and refused
    assert stepping == {"replayed"} and frozen[0] != train(kind, options, warm_up=math.inf)[0][0]


def test_steps_of_too_many_kinds_are_eager(taped, monkeypatch):
    monkeypatch.setattr("hsi_lib.training.replay.MOST_KINDS", 2)
    crops = SHORT | {"tile": 8, "crop_side": 4, "crop_batch": 2, "crop_repeats": 1}
    assert train(method_class("ssfcn"), crops)[1] == {"eager, since its steps are of more than 2 kinds"}


@pytest.mark.parametrize("optimiser", ["adam", "rmsprop"])
@pytest.mark.parametrize("replay", [True, False])
def test_a_replayed_run_resumes_with_the_switch_on_or_off(optimiser, replay, device, tmp_path):
    def stop(event):
        if event.get("step") == 5:
            raise InterruptedError

    options = OWN | {"optimiser": optimiser}
    with suppress(InterruptedError):
        train(
            Plain,
            options,
            device,
            listener=stop,
            checkpoints=tmp_path,
            checkpoint_seconds=0,
            report_seconds=0,
        )
    (resumed, _), stepping = train(Plain, options, device, checkpoints=tmp_path, replay=replay)
    assert stepping == {"replayed"}
    assert resumed == pytest.approx(train(Plain, options, device)[0][0], rel=0, abs=0 if replay else 2e-5)


def test_the_record_says_how_it_was_stepped_and_the_id_is_the_same(device, monkeypatch, tmp_path):
    runs, records = hsi.grid(["hu_cnn"], "synthetic", "cscn", "smoke", 1), {}
    for switch in ("off", ""):
        monkeypatch.setenv("HSI_BOOK_REPLAY", switch)
        (records[switch],) = hsi.collect(runs, device, tmp_path / f"results{switch}")
    assert [record["stepping"] for record in records.values()] == [{"train": "eager"}, {"train": "replayed"}]
    assert records[""]["id"] == records["off"]["id"] and not records[""]["tf32"]
    monkeypatch.setenv("HSI_BOOK_REPLAY", "yes")
    with pytest.raises(hsi.HsiError, match="HSI_BOOK_REPLAY is on or off, not 'yes'"):
        hsi.collect(runs, device, tmp_path / "other")
