"""CLSJE: Yu, Li, Wang, Xu and Zhou, "A Cross-Level Spectral-Spatial Joint Encode Learning Framework for
Imbalanced Hyperspectral Image Classification", 2022.

FreeNet's frame with three additions: each stage splits into a frequency gate and a learnt high-pass filter, the
image re-enters after each stage, and each scale of the decoder reads all stages.
(1, bands, H, W) -> (1, classes, H, W).

Departures: the loss and its class weights see training pixels only, where the authors' code is given every label.
The high-pass filter pads with zeros, not by reflection. The learning rate decays with power 0.9, not 0.8.
Gradients are not clipped, and layers that the code builds but never calls are left out.
"""

import math
from collections.abc import Sequence
from typing import Any

import torch
import torch.nn.functional as F
from pydantic import PositiveFloat, PositiveInt
from torch import Tensor, nn

from hsi_lib.models.base.recipes import NARROW, PyramidBaseline, image_budgets
from hsi_lib.models.baselines.freenet import FreeNetOptions
from hsi_lib.models.layers import pyramid
from hsi_lib.models.layers.tuned.ops3d import Tunable
from hsi_lib.models.layers.tuned.resampling import cell_means
from hsi_lib.models.layers.tuned.winograd import SameConv

GROUPS, PARTS, GRID = 4, 16, 7
# The 16 frequencies (down, across) that Qin, Zhang, Wu and Li ranked best in "FcaNet", 2021.
FREQUENCIES = ((0, 0), (0, 1), (6, 0), (0, 5), (0, 2), (1, 0), (1, 2), (4, 0),
               (5, 0), (1, 6), (3, 0), (0, 4), (0, 6), (0, 3), (3, 5), (2, 2))  # fmt: skip


class FrequencyGate(nn.Module):
    """Squeeze and excitation in which each sixteenth of the channels is pooled by another cosine basis."""

    bases: Tensor

    def __init__(self, width: int) -> None:
        super().__init__()
        waves = torch.cos(math.pi * torch.arange(GRID)[:, None] * (torch.arange(GRID) + 0.5) / GRID)
        waves = F.normalize(waves)
        bases = torch.stack([waves[down].outer(waves[across]) for down, across in FREQUENCIES])
        self.register_buffer("bases", bases.repeat_interleave(width // PARTS, dim=0), persistent=False)
        self.gate = pyramid.bottleneck(width, 16, nn.ReLU(), bias=False)

    def forward(self, x: Tensor) -> Tensor:
        pooled = (cell_means(x, GRID) * self.bases).sum((2, 3))
        return x * self.gate(pooled).sigmoid()[..., None, None]


class HighPass(Tunable):
    """Subtract a smoothed copy. Each pixel predicts a 3×3 smoothing kernel for each sixteenth of the channels."""

    def __init__(self, width: int) -> None:
        super().__init__()
        self.kernels = nn.Sequential(SameConv(width, 9 * PARTS, bias=False), nn.BatchNorm2d(9 * PARTS))

    def forward(self, x: Tensor) -> Tensor:
        # One softmax spans the kernels of all parts, as in the authors' code. Channels are (part's member, part).
        scores = self.kernels(x)
        if self.tuned:
            kernels = scores.permute(0, 2, 3, 1).softmax(dim=3).unflatten(3, (9, 1, PARTS))
            smooth = _Filter.apply(x.permute(0, 2, 3, 1).unflatten(3, (-1, PARTS)), kernels.to(x.dtype))
            return x - smooth.flatten(3).permute(0, 3, 1, 2)
        around = F.unfold(x, 3, padding=1).view(len(x), -1, PARTS, 9, *x.shape[2:])
        kernels = scores.softmax(dim=1).unflatten(1, (9, PARTS)).transpose(1, 2)
        return x - (around * kernels[:, None]).sum(3).flatten(1, 2)


def _shifted(padded: Tensor) -> list[Tensor]:
    h, w = padded.shape[1] - 2, padded.shape[2] - 2
    return [padded[:, i : i + h, j : j + w] for i in range(3) for j in range(3)]


class _Filter(torch.autograd.Function):
    """Σ over nine taps of shifted maps (N, H, W, members, parts) times kernels (N, H, W, 9, 1, parts), in place."""

    @staticmethod
    def forward(ctx: Any, x: Tensor, kernels: Tensor) -> Tensor:
        padded, total = F.pad(x, (0, 0, 0, 0, 1, 1, 1, 1)), torch.zeros_like(x)
        ctx.save_for_backward(padded, kernels)
        for shifted, kernel in zip(_shifted(padded), kernels.unbind(3), strict=True):
            total.addcmul_(shifted, kernel)
        return total

    @staticmethod
    def backward(ctx: Any, grad: Tensor) -> tuple[Tensor, Tensor]:
        padded, kernels = ctx.saved_tensors
        total = torch.zeros_like(padded)
        for shifted, kernel in zip(_shifted(total), kernels.unbind(3), strict=True):
            shifted.addcmul_(grad, kernel)
        taps = [(grad * shifted).sum(3, keepdim=True) for shifted in _shifted(padded)]
        return total[:, 1:-1, 1:-1], torch.stack(taps, dim=3)


class Stage(nn.Module):
    def __init__(self, width: int) -> None:
        super().__init__()
        half = width // 2
        self.narrow = nn.Sequential(SameConv(width, half), nn.ReLU(inplace=True))
        self.branches = nn.ModuleList(
            nn.Sequential(SameConv(half, half), branch(half)) for branch in (FrequencyGate, HighPass)
        )
        self.norm = nn.GroupNorm(GROUPS, width)

    def forward(self, x: Tensor) -> Tensor:
        x = self.narrow(x)
        return self.norm(torch.cat([branch(x) for branch in self.branches], dim=1)).relu()


def resize(x: Tensor, levels: int) -> Tensor:
    """Double a map so many times by repetition, or, for a negative number, keep every second pixel."""
    if levels <= 0:
        return x[..., :: 2**-levels, :: 2**-levels]
    return F.interpolate(x, scale_factor=2**levels, mode="nearest")


class Reentry(Tunable):
    """Gate a stage's output by itself and by features drawn afresh from the image."""

    def __init__(self, n_bands: int, width: int, level: int) -> None:
        super().__init__()
        quarter, half = width // 4, width // 2
        self.first = nn.Sequential(
            SameConv(n_bands, quarter),
            nn.ReLU(),
            nn.Conv2d(quarter, half, 1),
            nn.ReLU(),
            SameConv(half, half),
        )
        self.second = nn.Sequential(nn.ReLU(), nn.Conv2d(half, width, 1), nn.ReLU())
        self.join = nn.Conv2d(n_bands + width, width, 1)
        self.of_stage, self.of_image, self.level = SameConv(width, width), SameConv(width, width), level

    def forward(self, x: Tensor, image: Tensor) -> Tensor:
        early = self.level if self.tuned else 0
        features, image = resize(self.first(image), -early), resize(image, -early)
        features = resize(self.join(torch.cat([image, self.second(features)], dim=1)), early - self.level)
        return x * (1 + (self.of_stage(x) + self.of_image(features)).sigmoid())


class CrossLevel(Tunable):
    """One scale's view of all stages: resize, concatenate, 1×1, ReLU, 3×3, channel dropout."""

    def __init__(self, widths: Sequence[int], inner: int, level: int) -> None:
        super().__init__()
        self.mix, self.widths, self.level = nn.Conv2d(sum(widths), inner, 1), list(widths), level
        self.rest = nn.Sequential(nn.ReLU(), SameConv(inner, inner), nn.Dropout2d(0.1))

    def forward(self, stages: Sequence[Tensor]) -> Tensor:
        level = self.level
        if not self.tuned:
            return self.rest(self.mix(torch.cat([resize(x, i - level) for i, x in enumerate(stages)], dim=1)))
        kernels = self.mix.weight.split(self.widths, dim=1)
        total = F.conv2d(stages[-1], kernels[-1], self.mix.bias)
        for i in reversed(range(len(stages) - 1)):
            part = F.conv2d(resize(stages[i], min(i - level, 0)), kernels[i])
            total = part + resize(total, int(i >= level))
        return self.rest(total)


class CLSJENetwork(nn.Module):
    def __init__(self, n_bands: int, n_classes: int, widths: Sequence[int], inner: int) -> None:
        super().__init__()
        finer = range(len(widths) - 1)
        self.stages = pyramid.encoder_stages(n_bands, widths, Stage, GROUPS)
        self.reentries = nn.ModuleList(Reentry(n_bands, widths[level], level) for level in finer)
        self.views = nn.ModuleList(CrossLevel(widths, inner, level) for level in finer)
        self.coarsest = nn.Conv2d(widths[-1], inner, 1)
        between = (pyramid.block(2 * inner, inner, 3, GROUPS) for _ in finer[1:])
        layers = [
            pyramid.Classifier(2 * inner, n_bands, n_classes),
            *between,
            pyramid.block(inner, inner, 3, GROUPS),
        ]
        self.decoder = pyramid.TopDown(layers, "bilinear", concatenate=True)

    def forward(self, image: Tensor) -> Tensor:
        stages = [self.stages[0](image)]
        for level, reentry in enumerate(self.reentries, start=1):
            stages.append(self.stages[level](reentry(stages[-1], image)))
        return self.decoder([*(view(stages) for view in self.views), self.coarsest(stages[-1])])


class CLSJEOptions(FreeNetOptions):
    lr: PositiveFloat = 5e-3
    steps: PositiveInt = 600
    tile_statistics: bool = True


class CLSJE(PyramidBaseline):
    name = "clsje"
    title = "CLSJE"
    citation = "Yu, Li, Wang, Xu and Zhou, 2022"
    options_type = CLSJEOptions
    budgets = image_budgets(NARROW, lr=1e-3, steps=70)
    rewrites = (
        *PyramidBaseline.rewrites,
        pyramid.FOLDED_CLASSIFIER,
        "A 1×1 convolution commutes with resizing by repetition or by dropping pixels, so it runs on the smaller map.",
        "The high-pass filter adds up nine shifted views of its input instead of copying them.",
    )

    def build(self) -> CLSJENetwork:
        return CLSJENetwork(self.n_features, self.n_classes, self.options.widths, self.options.decoder_width)
