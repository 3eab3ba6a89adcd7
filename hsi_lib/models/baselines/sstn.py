"""SSTN: Zhong, Li, Ma, Li and Zheng, "Spectral-Spatial Transformer Network for Hyperspectral Image Classification:
A Factorized Architecture Search Framework", 2021.

Attention between pixels (A) alternates with spectral association (E), which pools the patch under learnt masks
and spreads the result back. The searched order is AEAE: (N, bands, P, P) -> (N, classes). Inside, a patch is a
list of pixels, (N, P², channels).

Departures: the last epoch counts, where the authors' code picks one by the test pixels. Bands are divided by
their common standard deviation, not by the scene's maximum; batch normalisation follows at once. On KSC
the authors have another first layer, which convolves along the bands, and we do not.
"""

import torch.nn.functional as F
from pydantic import Field, PositiveFloat, PositiveInt
from torch import Tensor, nn

from hsi_lib.data.scaling import Scaling
from hsi_lib.models.base.recipes import PatchBaseline, PatchBaselineOptions, patch_budgets
from hsi_lib.models.layers.tokens import PixelAttention, PixelNorm
from hsi_lib.models.layers.tuned.ops3d import Tunable
from hsi_lib.training.batches import Padding
from hsi_lib.training.optimise import ScheduleName

WIDTH = 49


class SpatialBlock(nn.Sequential):
    """Block A."""

    def __init__(self, width: int) -> None:
        super().__init__(
            *(nn.Sequential(PixelAttention(width), nn.ReLU(), PixelNorm(width)) for _ in range(2))
        )

    def forward(self, pixels: Tensor) -> Tensor:
        return (pixels + super().forward(pixels)).relu()


class Association(Tunable):
    """Masks made from `guide` pool `pixels` into vectors, and each vector is spread back under its mask."""

    def __init__(self, width: int, n_masks: int) -> None:
        super().__init__()
        self.masks = nn.Linear(width, n_masks)

    def forward(self, pixels: Tensor, guide: Tensor) -> Tensor:
        masks = self.masks(guide).mT.softmax(dim=2)  # (N, masks, P²)
        vectors = masks @ pixels
        if self.tuned:
            return masks.mT @ F.leaky_relu(vectors)
        return F.leaky_relu(masks[..., None] * vectors[:, :, None]).sum(1)


class SpectralBlock(nn.Module):
    """Block E."""

    def __init__(self, width: int, n_masks: int) -> None:
        super().__init__()
        self.first, self.second = Association(width, n_masks), Association(width, n_masks)
        self.between, self.after = PixelNorm(width), PixelNorm(width)

    def forward(self, pixels: Tensor) -> Tensor:
        return self.after(pixels + self.second(pixels, self.between(self.first(pixels, pixels))))


class SSTNetwork(nn.Module):
    def __init__(self, n_bands: int, n_classes: int, n_masks: int) -> None:
        super().__init__()
        self.layers = nn.Sequential(
            nn.Linear(n_bands, WIDTH), PixelNorm(WIDTH), SpatialBlock(WIDTH), SpectralBlock(WIDTH, n_masks),
            nn.Linear(WIDTH, n_masks), nn.LeakyReLU(), PixelNorm(n_masks),
            SpatialBlock(n_masks), SpectralBlock(n_masks, n_masks),
        )  # fmt: skip
        self.classifier = nn.Linear(n_masks, n_classes)

    def forward(self, patches: Tensor) -> Tensor:
        return self.classifier(self.layers(patches.flatten(2).mT).mean(1))


class SSTNOptions(PatchBaselineOptions):
    masks: int = Field(16, ge=8)
    """The number of learnt masks that pool a patch, which is also the width of the network's second half. The authors
    take 18 on the Pavia scenes and 13 on KSC."""
    scaling: Scaling = "global_standard"
    padding: Padding = "zeros"
    lr: PositiveFloat = 2e-3
    schedule: ScheduleName = "constant"
    epochs: PositiveInt = 200
    batch_size: int = Field(50, ge=2)


class SSTN(PatchBaseline):
    name = "sstn"
    title = "SSTN"
    citation = "Zhong, Li, Ma, Li and Zheng, 2021"
    options_type = SSTNOptions
    budgets = patch_budgets({"patch_size": 5}, lr=1e-2, epochs=50, scaling="standard", augment=False)
    rewrites = (
        "A mask is positive, so it can leave the leaky ReLU, and spreading the vectors is one matrix product.",
    )

    def build(self) -> SSTNetwork:
        return SSTNetwork(self.n_features, self.n_classes, self.options.masks)
