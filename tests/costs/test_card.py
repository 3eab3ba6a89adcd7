"""A rehearsal of `hsi-book bench --card` on the CPU."""

import json
from functools import partial

import pytest
from taped import TapeReplayer, replay_on_the_cpu

from hsi_lib.costs import card
from hsi_lib.report.tables.speed import card_table


def test_it_checks_and_times_in_workers(command, monkeypatch):
    monkeypatch.setattr(card, "SEEDS", 2)
    brief = {
        "initializer": exec,
        "initargs": ("from hsi_lib.costs import card; card.SECONDS = card.WARMING = 0.1", {}),
    }
    monkeypatch.setattr(card, "ProcessPoolExecutor", partial(card.ProcessPoolExecutor, **brief))
    words = "bench lgsf knn --card --device cpu --scene synthetic --budget smoke --json"
    status, out, err = command(*words.split())
    *checks, timing = json.loads(out)
    assert status == 0 and err.endswith("Every check passed.\n")
    assert {(row["method"], row["stepping"], row["repeats"]) for row in checks} == {
        ("lgsf", "eager", True),
        ("knn", "", True),
    }
    assert timing["steps"] == 6
    assert all(timing[key] > 0 for key in ("literal", "eager", "tuned", "together", "gflop"))
    assert f"{timing['literal'] / timing['together']:.2f} times together" in card_table([timing]).caption


@pytest.mark.parametrize("sound", [True, False])
def test_a_replay_that_differs_is_a_fault(sound, monkeypatch):
    replay_on_the_cpu(monkeypatch)
    if not sound:
        monkeypatch.setattr(TapeReplayer, "capture", lambda *_: dict)  # its replay does nothing
    row = card.check_method("hu_cnn", "cpu", "fp32")
    assert row["stepping"] == "replayed" and ("replay moves" in row.get("fault", "")) != sound
