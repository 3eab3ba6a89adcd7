"""FullyContNet: Wang, Du and Zhang, "Fully Contextual Network for Hyperspectral Scene Parsing", 2021.

A plain encoder at half resolution, then attention across space, across channels and across four scales:
(1, bands, H, W) -> (1, classes, H, W). SymAE's tables call it FCN.

Departures: SymAE does not say which of the authors' three heads it used, and ours is the pyramid. The image is padded
so that its cells are equal. The last step counts, as it does in effect in their code, though SymAE picks an epoch on
validation pixels. Criss-cross attention counts a pixel once where theirs counts it twice, and our convolutions have
biases and PyTorch's initial weights.
"""

from itertools import pairwise
from typing import Annotated

import torch
import torch.nn.functional as F
from pydantic import Field, NonNegativeFloat, PositiveFloat, PositiveInt
from torch import Tensor, nn

from hsi_lib.models.base.recipes import ImageBaseline, ImageBaselineOptions, image_budgets
from hsi_lib.models.layers.tokens import criss_cross
from hsi_lib.models.layers.tuned.winograd import SameConv
from hsi_lib.training.optimise import OptimiserName, ScheduleName

CELLS = (1, 2, 3, 6)  # along a side, on each path


def normalised(conv: nn.Conv2d) -> nn.Sequential:
    return nn.Sequential(conv, nn.GroupNorm(16, conv.out_channels), nn.ReLU())


class RowAttention(nn.Module):
    """The rows of (N, rows, values) attend to each other by their cosines. The result is added, times a gain from 0."""

    def __init__(self) -> None:
        super().__init__()
        self.gain = nn.Parameter(torch.zeros(()))

    def forward(self, rows: Tensor) -> Tensor:
        products = rows @ rows.mT
        inverse = (products.diagonal(dim1=1, dim2=2) + 1e-12).rsqrt()
        cosines = products * inverse[:, :, None] * inverse[:, None]
        return rows + (self.gain * cosines.softmax(dim=2)) @ rows


class ScaleAttention(nn.Module):
    """The paths, (N, paths, C, H·W), attend to each other. Each has its own query, key and value convolution."""

    def __init__(self, width: int) -> None:
        super().__init__()
        self.sizes = [width // 4, width // 4, width]
        self.project = nn.ModuleList(nn.Conv1d(width, sum(self.sizes), 1) for _ in CELLS)
        self.gain = nn.Parameter(torch.zeros(()))

    def forward(self, paths: Tensor) -> Tensor:
        projected = torch.stack([conv(paths[:, i]) for i, conv in enumerate(self.project)], dim=1)
        query, key, value = (part.flatten(2) for part in projected.split(self.sizes, dim=2))
        weights = (F.normalize(query, dim=2) @ F.normalize(key, dim=2).mT).softmax(dim=2)
        return paths + ((self.gain * weights) @ value).view_as(paths)


class Path(nn.Module):
    """Criss-cross attention twice within each cell, then attention between channels: (N, H, W, C) -> (N, C, H·W)."""

    def __init__(self, width: int, cells: int, residual: bool) -> None:
        super().__init__()
        self.cells, self.sizes = cells, [width // 4, width // 4, width]
        self.project = nn.Linear(width, sum(self.sizes))
        self.gain = nn.Parameter(torch.zeros(())) if residual else None
        self.channels = RowAttention()

    def forward(self, x: Tensor) -> Tensor:
        grid = x.unflatten(2, (self.cells, -1)).unflatten(1, (self.cells, -1)).transpose(2, 3)
        cells = grid.flatten(0, 2)
        for _ in range(2):
            query, key, value = self.project(cells).split(self.sizes, dim=3)
            attended = criss_cross(F.normalize(query, dim=3), F.normalize(key, dim=3), value)
            cells = attended if self.gain is None else cells + self.gain * attended
        return self.channels(cells.reshape(grid.shape).transpose(2, 3).flatten(1, 4).mT)


class FullyContNetwork(nn.Module):
    def __init__(
        self, n_bands: int, n_classes: int, widths: tuple[int, ...], simplified: bool = False
    ) -> None:
        super().__init__()
        first, *rest = (normalised(SameConv(a, b, 3)) for a, b in pairwise((n_bands, *widths)))
        narrow = widths[0]
        self.encoder = nn.Sequential(first, nn.AvgPool2d(2), *rest)
        reduce = nn.Conv2d(widths[-1], narrow, 1)
        self.reduce = normalised(reduce) if simplified else reduce
        self.paths = nn.ModuleList(Path(narrow, cells, simplified) for cells in CELLS)
        self.scales = RowAttention() if simplified else ScaleAttention(narrow)
        self.head = nn.Sequential(
            normalised(nn.Conv2d(len(CELLS) * narrow + widths[-1], 2 * narrow, 1)),
            nn.Dropout2d(0.1),
            nn.Conv2d(2 * narrow, n_classes, 1),
        )

    def forward(self, image: Tensor) -> Tensor:
        features = self.encoder(image)
        pixels = self.reduce(features).permute(0, 2, 3, 1)
        paths = torch.stack([path(pixels) for path in self.paths], dim=1)
        context = self.scales(paths.flatten(2) if isinstance(self.scales, RowAttention) else paths)
        logits = self.head(torch.cat([context.reshape(len(image), -1, *features.shape[2:]), features], dim=1))
        return F.interpolate(logits, image.shape[2:], mode="bilinear")


class FullyContNetOptions(ImageBaselineOptions):
    implied = {"simplified": True}

    simplified: bool = False
    """Whether to simplify the authors' network, so that criss-cross attention is added to its input and the attention
    between scales has no convolutions."""
    widths: tuple[Annotated[int, Field(ge=16, multiple_of=16)], ...] = Field(
        (64, 112, 160, 208, 256), min_length=2
    )
    """The number of channels in each layer of the encoder."""
    optimiser: OptimiserName = "sgd"
    lr: PositiveFloat = 0.01
    weight_decay: NonNegativeFloat = 5e-4
    schedule: ScheduleName = "poly"
    steps: PositiveInt = 1000
    tile: int = Field(512, ge=8)
    """An image with a side longer than this many pixels is cut into tiles. The memory that attention needs grows with
    the cube of the side."""


class FullyContNet(ImageBaseline):
    name = "fullycontnet"
    title = "FullyContNet"
    citation = "Wang, Du and Zhang, 2021"
    options_type = FullyContNetOptions
    budgets = image_budgets(
        {"widths": (16, 32)}, lr=2e-3, steps=50, scaling="whiten", components=40, crop_side=24, crop_batch=16
    )

    @property
    def multiple(self) -> int:
        return 2 * CELLS[-1]

    def build(self) -> FullyContNetwork:
        return FullyContNetwork(self.n_features, self.n_classes, self.options.widths, self.options.simplified)
