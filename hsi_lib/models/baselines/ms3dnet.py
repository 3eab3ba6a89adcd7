"""MS-3DNet: He, Li and Chen, "Multi-scale 3D Deep Convolutional Neural Network for Hyperspectral Image
Classification", 2017.

Between two 3-D convolutions, two stages each add up spectral kernels of four lengths: (N, bands, P, P) -> (N, classes).

Departures: the layers are those of the DeepHyperX toolbox, and the default recipe is CAM-HSNet's. That paper's
reference list is lost from our copy, so this is the work that we take its name to mean.
"""

import torch.nn.functional as F
from pydantic import Field
from torch import Tensor, nn

from hsi_lib.models.base.recipes import CAMHSNetProtocol, SharingBaseline, patch_budgets
from hsi_lib.models.layers.tuned.kernels import card_conv
from hsi_lib.models.layers.tuned.ops3d import Conv, Tunable, as_image

WIDTH = 16
LENGTHS = (1, 3, 5, 11)
SHORTEST = 17  # bands; zeros extend a shorter spectrum


class MultiScale(Tunable):
    def __init__(self) -> None:
        super().__init__()
        self.scales = nn.ModuleList(Conv(WIDTH, WIDTH, (1, 1, n), padding=(0, 0, n // 2)) for n in LENGTHS)

    def forward(self, x: Tensor) -> Tensor:
        if not self.tuned:
            return sum((conv(x) for conv in self.scales[1:]), self.scales[0](x))
        reach = LENGTHS[-1] // 2
        weights, biases = ([conv.get_parameter(name) for conv in self.scales] for name in ("weight", "bias"))
        kernel = sum((F.pad(w, (reach - w.shape[4] // 2,) * 2) for w in weights[:-1]), weights[-1])
        y = card_conv(x.flatten(2, 3), kernel[:, :, 0], sum(biases[1:], biases[0]), padding=(0, reach))
        return y.unflatten(2, x.shape[2:4])


class MS3DNetwork(nn.Module):
    def __init__(self, n_bands: int, n_classes: int, patch: int, dropout: float) -> None:
        super().__init__()
        self.missing = max(SHORTEST - n_bands, 0)
        left = (n_bands + self.missing - 11) // 3 - 1
        self.layers = nn.Sequential(
            Conv(1, WIDTH, (3, 3, 11), stride=(1, 1, 3)), nn.ReLU(), MultiScale(), nn.ReLU(),
            MultiScale(), nn.ReLU(), Conv(WIDTH, WIDTH, (2, 2, 3)), nn.ReLU(),
        )  # fmt: skip
        self.head = nn.Sequential(
            nn.Flatten(), nn.Dropout(dropout), nn.Linear(WIDTH * left * (patch - 3) ** 2, n_classes)
        )

    def by_pixel(self, x: Tensor) -> Tensor:
        """(N, bands, H, W) -> (N, features, H − 3, W − 3)."""
        volume = self.layers(F.pad(x.permute(0, 2, 3, 1), (0, self.missing))[:, None])
        return as_image(volume)

    def by_patch(self, features: Tensor) -> Tensor:
        return self.head(features.permute(0, 2, 3, 1))

    def forward(self, patches: Tensor) -> Tensor:
        return self.by_patch(self.by_pixel(patches))


class MS3DNetOptions(CAMHSNetProtocol):
    patch_size: int = Field(9, ge=4, le=129)
    dropout: float = Field(0.6, ge=0, lt=1)
    """The dropout rate before the last layer."""


class MS3DNet(SharingBaseline):
    name = "ms3dnet"
    title = "MS-3DNet"
    citation = "He, Li and Chen, 2017"
    options_type = MS3DNetOptions
    budgets = patch_budgets({"patch_size": 5}, lr=5e-3, epochs=25, components=41, dropout=0.2)
    rewrites = (
        "Four convolutions whose outputs are added are one convolution with the sum of their kernels.",
        "In prediction, the convolutions run once on the scene, since none pads the patch.",
    )

    def build(self) -> MS3DNetwork:
        return MS3DNetwork(self.n_features, self.n_classes, self.options.patch_size, self.options.dropout)
