"""DPyResNet: Paoletti et al., "Deep Pyramidal Residual Networks for Spectral-Spatial Hyperspectral Image
Classification", 2019.

Nine bottlenecks, each a little wider than the one before: (N, bands, P, P) -> (N, classes).

Departures: the default recipe is CAM-HSNet's, and no epoch is picked by the test pixels. This is the authors' pyramid.
The figure that CAM-HSNet prints may be that of a ResNet-34 which A2S2K-ResNet's repository has under the same name.
"""

import torch.nn.functional as F
from pydantic import Field, PositiveInt
from torch import Tensor, nn

from hsi_lib.models.base.recipes import CAMHSNetProtocol, PatchBaseline, patch_budgets
from hsi_lib.models.layers.tuned.layers import SafeConv2d

STEM = 16
UNITS = 9


class Bottleneck(nn.Module):
    """Its shortcut has no weights: zeros fill the new channels."""

    def __init__(self, before: int, width: int, halves: bool) -> None:
        super().__init__()
        self.shortcut = nn.AvgPool2d(2) if halves else nn.Identity()
        self.branch = nn.Sequential(
            nn.BatchNorm2d(before), nn.Conv2d(before, width, 1, bias=False), nn.BatchNorm2d(width), nn.ReLU(),
            SafeConv2d(width, width, 7 + halves, 1 + halves, 3, bias=False), nn.BatchNorm2d(width), nn.ReLU(),
            nn.Conv2d(width, 4 * width, 1, bias=False), nn.BatchNorm2d(4 * width),
        )  # fmt: skip

    def forward(self, x: Tensor) -> Tensor:
        y, kept = self.branch(x), self.shortcut(x).permute(0, 2, 3, 1)
        return y + F.pad(kept, (0, y.shape[1] - x.shape[1])).permute(0, 3, 1, 2)


class DPyResNetwork(nn.Sequential):
    def __init__(self, n_bands: int, n_classes: int, growth: int) -> None:
        widths = [round(STEM + growth * (i + 1) / UNITS) for i in range(UNITS)]
        inputs = [STEM, *(4 * width for width in widths)]
        super().__init__(
            nn.Conv2d(n_bands, STEM, 3, padding=1, bias=False), nn.BatchNorm2d(STEM),
            *(Bottleneck(inputs[i], width, i in (3, 6)) for i, width in enumerate(widths)),
            nn.BatchNorm2d(inputs[-1]), nn.ReLU(), nn.AdaptiveAvgPool2d(1), nn.Flatten(),
            nn.Linear(inputs[-1], n_classes),
        )  # fmt: skip


class DPyResNetOptions(CAMHSNetProtocol):
    patch_size: int = Field(9, ge=4, le=129)
    growth: PositiveInt = 48
    """How many more channels the last bottleneck has than the first layer. It is the authors' α."""


class DPyResNet(PatchBaseline):
    name = "dpyresnet"
    title = "DPyResNet"
    citation = "Paoletti et al., 2019"
    options_type = DPyResNetOptions
    budgets = patch_budgets({"patch_size": 4, "growth": 1}, lr=2e-3, epochs=22, components=30)

    def build(self) -> DPyResNetwork:
        return DPyResNetwork(self.n_features, self.n_classes, self.options.growth)
