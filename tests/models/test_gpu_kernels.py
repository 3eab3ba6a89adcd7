"""The Triton kernels give torch's values and gradients. Without a card they run where TRITON_INTERPRET=1."""

import os

import pytest
import torch
import torch.nn.functional as F

from hsi_lib.models.layers.tuned import kernels
from hsi_lib.models.layers.tuned.gpu import switch
from hsi_lib.models.lgsf.pairs import pair_sum

DEVICE = "cpu" if os.environ.get("TRITON_INTERPRET") else "cuda"
pytestmark = pytest.mark.skipif(
    DEVICE == "cuda" and not torch.cuda.is_available(), reason="this machine has no cuda device"
)


@pytest.fixture(autouse=True)
def switched_on(monkeypatch):
    pytest.importorskip("triton")
    monkeypatch.setattr(switch, "in_use", lambda: True)
    monkeypatch.setattr(kernels, "_gains_on_card", lambda *_: True)


def assert_same(ours, theirs, *shapes):
    """In value and in every gradient, against fp64 on the CPU, after a ReLU that overwrites the result."""
    torch.manual_seed(0)
    exact = [torch.randn(shape).double().requires_grad_() for shape in shapes]
    inputs = [x.detach().float().to(DEVICE).requires_grad_() for x in exact]
    wanted, found = theirs(*exact).relu(), ours(*inputs).relu_()
    slope = torch.randn(wanted.shape)
    pairs = zip(
        (found, *torch.autograd.grad(found, inputs, slope.to(DEVICE))),
        (wanted, *torch.autograd.grad(wanted, exact, slope.double())),
        strict=True,
    )
    for one, other in pairs:
        assert one.shape == other.shape and (one.cpu() - other).norm() <= 3e-6 * other.norm()


@pytest.mark.parametrize(
    ("maps", "weight", "how"),
    [
        ((2, 24, 9, 17), (24, 24, 1, 7), (1, (0, 3), 1)),
        ((2, 24, 5, 18), (48, 24, 1, 7), ((1, 4), (0, 3), 1)),
        ((3, 1, 11, 12), (4, 1, 3, 3), (1, 3, 3)),
        ((1, 7, 9, 10), (70, 7, 3, 2), (2, 1, (2, 1))),
        ((2, 5, 6, 7), (3, 5, 1, 1), (2, 1, 1)),
        ((2, 1, 4, 5, 20), (24, 1, 3, 3, 7), ((1, 1, 2), (1, 1, 0), 1)),
        ((2, 20, 5, 4, 9), (35, 20, 3, 3, 3), (1, (0, 0, 1), 1)),
    ],
)
def test_a_convolution(maps, weight, how):
    plain = F.conv2d if len(maps) == 4 else F.conv3d
    assert_same(lambda *x: kernels.conv(*x, *how), lambda *x: plain(*x, *how), maps, weight, weight[:1])
    assert_same(lambda *x: kernels.conv(*x, None, *how), lambda *x: plain(*x, None, *how), maps, weight)


@pytest.mark.parametrize(
    ("maps", "kernel", "how"), [((2, 24, 5, 11), (1, 5), (1, (0, 2), 1)), ((1, 38, 9, 8), (5, 5), (2, 2, 1))]
)
def test_a_depthwise_convolution(maps, kernel, how):
    shapes, groups = (maps, (maps[1], 1, *kernel), maps[1:2]), maps[1]
    assert_same(
        lambda *x: kernels.card_conv(*x, *how, groups), lambda *x: F.conv2d(*x, *how, groups), *shapes
    )


@pytest.mark.parametrize(("n", "units"), [(9, 3), (133, 37), (10, 133)])
def test_the_sum_over_pairs(n, units):
    def plain(u, v, weights):
        return (u[:, :, None] + v[:, None]).relu() @ weights

    assert_same(pair_sum, plain, (2, n, units), (2, n, units), (units,))
