"""SAHRNet: Tu, Huang, Li, Yang and Gong, "A Multi-Task Learning Method for Extraction of Newly Constructed Areas
Based on Bi-Temporal Hyperspectral Images", 2024.

FreeNet's widths and spectral attention with batch normalisation, and no halving: every layer works at full
resolution. (1, bands, H, W) -> (1, classes, H, W).

Departures: it is the backbone of a change detector, used here on one date. The authors train on batches of four
tiles and give no settings for a single scene, so a step sees one image, and 600 steps are our choice.
"""

from collections.abc import Sequence

from pydantic import Field, NonNegativeFloat, PositiveFloat
from torch import Tensor, nn

from hsi_lib.models.base.recipes import NARROW, ImageBaseline, StagedOptions, image_budgets
from hsi_lib.models.layers.pyramid import SqueezeExcite
from hsi_lib.models.layers.tuned.winograd import SameConv
from hsi_lib.training.optimise import ScheduleName


def unit(in_channels: int, width: int, kernel: int = 3) -> nn.Sequential:
    conv = SameConv(in_channels, width, kernel, bias=False)  # batch normalisation would cancel a bias
    return nn.Sequential(conv, nn.BatchNorm2d(width), nn.ReLU(inplace=True))


class SAHRNetwork(nn.Module):
    def __init__(self, n_bands: int, n_classes: int, widths: Sequence[int], inner: int) -> None:
        super().__init__()
        self.stages = nn.ModuleList(
            nn.Sequential(unit(before, width), SqueezeExcite(width), unit(width, width))
            for before, width in zip((n_bands, *widths), widths, strict=False)
        )
        self.laterals = nn.ModuleList(unit(width, inner, 1) for width in widths)
        self.decoder = nn.ModuleList(unit(inner, inner) for _ in widths)  # deepest first
        self.classifier = nn.Conv2d(inner, n_classes, 1)

    def forward(self, x: Tensor) -> Tensor:
        features = []
        for stage, lateral in zip(self.stages, self.laterals, strict=True):
            x = stage(x)
            features.append(lateral(x))
        state = None
        for layer, feature in zip(self.decoder, reversed(features), strict=True):
            state = layer(feature if state is None else state + feature)
        return self.classifier(state)


class SAHRNetOptions(StagedOptions):
    lr: PositiveFloat = 1e-4
    weight_decay: NonNegativeFloat = 1e-4
    schedule: ScheduleName = "poly"
    tile_statistics: bool = True
    class_balance: float = Field(0.5, ge=0, le=1)


class SAHRNet(ImageBaseline):
    name = "sahrnet"
    title = "SAHRNet"
    citation = "Tu, Huang, Li, Yang and Gong, 2024"
    options_type = SAHRNetOptions
    budgets = image_budgets(NARROW, lr=6e-4, steps=60, augment=True)

    def build(self) -> SAHRNetwork:
        return SAHRNetwork(self.n_features, self.n_classes, self.options.widths, self.options.decoder_width)
