"""FreeNet's frame, an encoder of halving scales and a decoder that climbs back, and the layers made for it.

CSCN, SSDGL and CLSJE all start from it. Maps are (1, channels, H, W).
"""

from collections.abc import Callable, Sequence
from typing import Literal

import torch
import torch.nn.functional as F
from torch import Tensor, nn

from hsi_lib.models.layers.tuned.layers import Conv2d, Sequential
from hsi_lib.models.layers.tuned.paths import Tunable
from hsi_lib.models.layers.tuned.resampling import doubled
from hsi_lib.models.layers.tuned.winograd import SameConv, convolve

GROUPS = 16


def block(in_channels: int, width: int, kernel: int = 3, groups: int = GROUPS) -> nn.Sequential:
    """Convolution, group normalisation, ReLU. CSCN's Eq. 4: F = σ(GN(ψ(F)))."""
    return Sequential(
        SameConv(in_channels, width, kernel), nn.GroupNorm(groups, width), nn.ReLU(inplace=True)
    )


def down(in_channels: int, width: int) -> nn.Sequential:
    """A strided convolution and ReLU, which halve the grid. CSCN's Eq. 5: F = σ(ρ(F))."""
    return nn.Sequential(Conv2d(in_channels, width, 3, stride=2, padding=1), nn.ReLU(inplace=True))


def bottleneck(width: int, reduction: int, activation: nn.Module, bias: bool = True) -> nn.Sequential:
    """The two dense layers from which a channel gate is made."""
    hidden = max(width // reduction, 1)
    return nn.Sequential(nn.Linear(width, hidden, bias), activation, nn.Linear(hidden, width, bias))


class SqueezeExcite(nn.Module):
    """Scale each channel by a gate made from the means of all channels over the image."""

    def __init__(self, width: int) -> None:
        super().__init__()
        self.gate = bottleneck(width, 16, nn.ReLU())

    def forward(self, x: Tensor) -> Tensor:
        return x * self.gate(x.mean((2, 3))).sigmoid()[..., None, None]


def encoder_stages(
    in_channels: int, widths: Sequence[int], body: Callable[[int], nn.Module], groups: int = GROUPS
) -> nn.ModuleList:
    """One stage for each width: the stem or a halving, then `body(width)`."""
    entries = [block(in_channels, widths[0], 3, groups), *map(down, widths, widths[1:])]
    return nn.ModuleList(
        nn.Sequential(entry, body(width)) for entry, width in zip(entries, widths, strict=True)
    )


class Classifier(Tunable):
    """A 3×3 convolution and a 1×1 one with nothing between them. Tuned, they are multiplied into one first."""

    def __init__(self, in_channels: int, width: int, n_classes: int) -> None:
        super().__init__()
        self.conv, self.classes = SameConv(in_channels, width), nn.Conv2d(width, n_classes, 1)

    def forward(self, x: Tensor) -> Tensor:
        return self.classes(self.conv(x))

    def _tuned(self, x: Tensor) -> Tensor:
        mix = self.classes.weight.flatten(1)
        weight = (mix @ self.conv.weight.flatten(1)).unflatten(1, (-1, 3, 3))
        return convolve(x, weight, F.linear(self.conv.get_parameter("bias"), mix, self.classes.bias))


FOLDED_CLASSIFIER = (
    "The last 3×3 convolution and the 1×1 classifier are both linear, so their kernels are multiplied into one "
    "before they meet the image."
)


class TopDown(nn.Module):
    """From the coarsest scale up: a layer, doubling, and joining the next scale. `layers` are finest first."""

    def __init__(
        self, layers: Sequence[nn.Module], doubling: Literal["nearest", "bilinear"], concatenate: bool = False
    ) -> None:
        super().__init__()
        self.layers, self.doubling, self.concatenate = nn.ModuleList(layers), doubling, concatenate

    def forward(self, scales: Sequence[Tensor]) -> Tensor:
        state = self.layers[-1](scales[-1])
        for level in reversed(range(len(scales) - 1)):
            pair = scales[level], doubled(state, self.doubling)
            state = self.layers[level](torch.cat(pair, dim=1) if self.concatenate else pair[0] + pair[1])
        return state


class Pyramid(nn.Module):
    """Stages, a 1×1 convolution from each to one width, and a decoder that gives the logits."""

    def __init__(self, stages: nn.ModuleList, widths: Sequence[int], inner: int, decoder: TopDown) -> None:
        super().__init__()
        self.stages, self.decoder = stages, decoder
        self.laterals = nn.ModuleList(Conv2d(width, inner, 1) for width in widths)

    def forward(self, x: Tensor) -> Tensor:
        scales = []
        for stage, lateral in zip(self.stages, self.laterals, strict=True):
            x = stage(x)
            scales.append(lateral(x))
        return self.decoder(scales)
