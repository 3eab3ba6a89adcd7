"""A stand-in for a CUDA graph on the CPU: a list of operations on fixed tensors, which is played with no Python."""

from contextlib import nullcontext
from importlib import import_module

import pytest
import torch
from torch import Tensor
from torch.utils._pytree import tree_flatten, tree_leaves, tree_unflatten

from hsi_lib.training import tape
from hsi_lib.training.replay import REPLAYERS, Replayer


class Recording(tape.Tape):
    def __init__(self, device):
        super().__init__(device)
        self.calls = []

    def __torch_dispatch__(self, func, types, args=(), kwargs=None):
        result = super().__torch_dispatch__(func, types, args, kwargs)
        if func.namespace != "profiler":
            self.calls.append((func, *tree_flatten((args, kwargs or {})), tree_leaves(result)))
        return result

    @torch.no_grad()
    def play(self, values):
        now = {}  # by the id of a recorded result
        with torch.autocast("cpu", enabled=False):
            for func, arguments, layout, results in self.calls:
                args, kwargs = tree_unflatten([now.get(id(each), each) for each in arguments], layout)
                for old, new in zip(results, tree_leaves(func(*args, **kwargs)), strict=True):
                    if isinstance(old, Tensor):
                        assert new.shape == old.shape, func
                        now[id(old)] = new
        for value in values.values():  # as a graph does, it writes over the results of the last replay
            value.copy_(now[id(value)])
        return values


class TapeReplayer(Replayer):
    played = 0

    def running(self):
        return nullcontext()

    def on_trial(self):
        return torch.random.fork_rng([])

    def capture(self, step):
        with self.on_trial(), Recording(self.device) as recording:
            values = step()
        for memory, copy in recording.older.values():
            memory.copy_(copy)

        def replay():
            TapeReplayer.played += 1
            return recording.play(values)

        return replay


def replay_on_the_cpu(monkeypatch):
    """The layers take the ways that they take on a GPU, and the trainer replays."""
    monkeypatch.setitem(REPLAYERS, "cpu", TapeReplayer)
    monkeypatch.setattr(TapeReplayer, "played", 0)
    monkeypatch.setattr("hsi_lib.models.layers.tuned.paths.Tunable.works_round_cpu", lambda *_: False)
    # Only the CPU's one_hot reads its input, to check the range.
    monkeypatch.setattr("torch.nn.functional.one_hot", lambda x, n: (x[..., None] == torch.arange(n)).long())
    monkeypatch.setattr(tape, "KNOWN", {*tape.KNOWN, __name__})
    rmsprop = import_module("torch.optim.rmsprop")
    monkeypatch.setattr(rmsprop, "_get_capturable_supported_devices", lambda: ["cpu"])
    one, tensor = torch.ones(()), torch.tensor  # only on a CPU does RMSprop make a new 1 to count each step
    monkeypatch.setattr(
        torch,
        "tensor",
        lambda x, **how: one if (type(x), how) == (float, {"device": "cpu"}) else tensor(x, **how),
    )
    monkeypatch.setenv("HSI_BOOK_KERNELS", "off")


@pytest.fixture(params=["cpu", "cuda"])
def device(request, monkeypatch):
    """A device that replays: a card if there is one, and the stand-in."""
    if request.param == "cpu":
        replay_on_the_cpu(monkeypatch)
    elif not torch.cuda.is_available():
        pytest.skip("this machine has no cuda device")
    return request.param
