"""Runs that share a card end as they would alone."""

import time

import pytest
import torch
from taped import device as device

import hsi_lib as hsi
from hsi_lib.models.registry import method_class
from hsi_lib.runs.experiment import train_runs

# Dropout, noise and augmentation draw from both generators, and SymAE's two runs wait for one shared stage.
ROWS = {
    "game": ("cmcgan", {"max_steps": 9, "augment": True}),
    "image": ("cscn", {"steps": 9, "widths": (32, 32)}),
    "codes": ("symae", {"steps": 9}),
    "the same codes": ("symae", {"steps": 9, "head": "dense"}),
    "no network": "knn",
}


@pytest.fixture(autouse=True)
def short_turns(monkeypatch):
    monkeypatch.setattr("hsi_lib.training.lanes.TURN", 0)


def seeds(count, **options):
    return hsi.grid([("hu_cnn", options)], "synthetic", "cscn", "smoke", count)


def test_each_gets_the_record_that_it_gets_alone(device, monkeypatch, tmp_path):
    rows = {
        label: row if row == "knn" else (row[0], row[1] | {"precision": "fp32"})
        for label, row in ROWS.items()
    }
    runs, found = hsi.grid(rows, "synthetic", "cscn", "smoke", 1), {}
    for count in ("1", "5"):
        monkeypatch.setenv("HSI_BOOK_AT_ONCE", count)
        began = time.monotonic()
        found[count] = list(hsi.collect(runs, device, tmp_path / count))
    # Each has its share of the time. A shared stage counts in both its runs.
    assert sum(record["seconds"] for record in found["5"][:3]) <= time.monotonic() - began + 0.02
    assert max(record["at_once"] for record in found["5"]) > 1
    for alone, together in zip(*found.values(), strict=True):
        assert all(alone[key] == together[key] for key in ("curves", "confusion", "findings", "stepping"))
    assert not torch.are_deterministic_algorithms_enabled()


def test_a_failure_costs_only_its_own_run(device, monkeypatch, tmp_path):
    kind = method_class("hu_cnn")
    rate = kind.learning_rate
    monkeypatch.setattr(
        kind,
        "learning_rate",
        lambda self, step, steps: rate(self, step, steps) / ((self.seed, step) != (1, 5)),
    )
    with pytest.raises(hsi.HsiError, match=r"1 of 3 runs failed.*ZeroDivisionError"):
        hsi.collect(seeds(3, max_steps=12, batch_size=2), device, tmp_path)
    assert sorted(record["seed"] for record in hsi.Store(tmp_path)) == [0, 2]


def test_an_interruption_stops_every_run_and_keeps_its_checkpoint(device, monkeypatch, tmp_path):
    monkeypatch.setenv("HSI_BOOK_CHECKPOINT_SECONDS", "0")
    heard = set()

    def listener(event):
        heard.update([event["run"]] if event["event"] == "step" else [])
        if len(heard) == 2:
            raise KeyboardInterrupt

    work = [(run, device) for run in seeds(2, max_steps=10**7, epochs=10**7)]
    with pytest.raises(KeyboardInterrupt):
        train_runs(work, hsi.Store(tmp_path), listener)
    assert len(list(tmp_path.glob(".work/checkpoints/*/train.safetensors"))) == 2


@pytest.mark.parametrize("text", ["0", "17", "five", "2.5"])
def test_a_bad_number_is_named(text, device, monkeypatch, tmp_path):
    monkeypatch.setenv("HSI_BOOK_AT_ONCE", text)
    with pytest.raises(
        hsi.HsiError, match=f"HSI_BOOK_AT_ONCE is a number of runs from 1 to 16, not '{text}'"
    ):
        hsi.collect(seeds(2), device, tmp_path)
