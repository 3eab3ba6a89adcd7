"""ViT: Dosovitskiy et al., "An Image is Worth 16x16 Words", 2020, with one token for each band.

Five Transformer blocks of width 64, and a dense layer on a class token: (N, bands, 1, 1) -> (N, classes).

Departures: the sizes and the default recipe are those of SpectralFormer's repository for Indian Pines, to which SymAE's
paper defers. `tokens` averages neighbouring bands first, since attention costs the square of their number.
"""

import torch
import torch.nn.functional as F
from pydantic import Field, PositiveFloat, PositiveInt
from torch import Tensor, nn

from hsi_lib.data.scaling import Scaling
from hsi_lib.models.base.recipes import SpectrumBaseline, SpectrumOptions, spectrum_budgets
from hsi_lib.models.layers.fold import Fold
from hsi_lib.models.layers.tuned.ops3d import Tunable
from hsi_lib.training.optimise import ScheduleName

WIDTH, HEADS, DEPTH = 64, 4, 5


class Block(nn.Module):
    """Attention and a narrow perceptron, each after its own normalisation."""

    def __init__(self, dropout: float) -> None:
        super().__init__()
        self.project = nn.Sequential(nn.LayerNorm(WIDTH), nn.Linear(WIDTH, 3 * WIDTH, bias=False))
        self.merge = nn.Sequential(nn.Linear(WIDTH, WIDTH), nn.Dropout(dropout))
        self.perceptron = nn.Sequential(
            nn.LayerNorm(WIDTH), nn.Linear(WIDTH, 8), nn.GELU(), nn.Dropout(dropout), nn.Linear(8, WIDTH),
            nn.Dropout(dropout),
        )  # fmt: skip

    def forward(self, tokens: Tensor, wanted: int | None = None) -> Tensor:
        """The new values of the first `wanted` tokens, or of all."""
        query, key, value = self.project(tokens).unflatten(2, (3, HEADS, -1)).permute(2, 0, 3, 1, 4)
        query = query[:, :, :wanted]
        if tokens.is_cuda:  # there the fused kernel's gradient does not repeat
            attended = (query / query.shape[3] ** 0.5 @ key.mT).softmax(dim=3) @ value
        else:
            attended = F.scaled_dot_product_attention(query, key, value)
        tokens = tokens[:, :wanted] + self.merge(attended.transpose(1, 2).flatten(2))
        return tokens + self.perceptron(tokens)


class ViTNetwork(Tunable):
    """A token is made from `group` neighbouring bands of `pixels` pixels; in ViT both are 1."""

    def __init__(
        self,
        n_bands: int,
        n_classes: int,
        tokens: int | None,
        dropout: float,
        group: int = 1,
        pixels: int = 1,
    ) -> None:
        super().__init__()
        self.group, self.count = group, min(tokens or n_bands, n_bands)
        self.resample = Fold(n_bands, 1, self.count)
        self.embed = nn.Linear(group * pixels, WIDTH)
        self.class_token = nn.Parameter(torch.randn(1, 1, WIDTH))
        self.positions = nn.Parameter(torch.randn(1, self.count + 1, WIDTH))
        self.dropout = nn.Dropout(dropout)
        self.blocks = nn.ModuleList(Block(dropout) for _ in range(DEPTH))
        self.head = nn.Sequential(nn.LayerNorm(WIDTH), nn.Linear(WIDTH, n_classes))

    def block_input(self, index: int, earlier: list[Tensor]) -> Tensor:
        """What a block reads, given the input of the first and the output of each before it."""
        return earlier[index]

    def forward(self, patches: Tensor) -> Tensor:
        bands = self.resample(patches.flatten(2).mT).view(len(patches), -1, self.count).mT
        groups = torch.cat([bands.roll(self.group // 2 - i, dims=1) for i in range(self.group)], dim=2)
        tokens = torch.cat([self.class_token.expand(len(patches), -1, -1), self.embed(groups)], dim=1)
        states = [self.dropout(tokens + self.positions)]
        for index, block in enumerate(self.blocks):
            wanted = 1 if self.tuned and index == DEPTH - 1 else None
            states.append(block(self.block_input(index, states), wanted))
        return self.head(states[-1][:, 0])


class ViTOptions(SpectrumOptions):
    tokens: PositiveInt | None = None
    """The number of tokens to which neighbouring bands are averaged. None makes one for each band."""
    dropout: float = Field(0.1, ge=0, lt=1)
    """The dropout rate of the tokens and inside each Transformer block."""
    scaling: Scaling = "minmax"
    lr: PositiveFloat = 5e-4
    schedule: ScheduleName = "stairs_10"
    epochs: PositiveInt = 1400


class ViT(SpectrumBaseline):
    name = "vit"
    title = "ViT"
    citation = "Dosovitskiy et al., 2020"
    options_type = ViTOptions
    budgets = spectrum_budgets({"tokens": 6}, lr=3e-3, epochs=80, tokens=32, dropout=0.0)
    rewrites = ("The last block works out the class token alone, since nothing reads the others.",)
    predict_batch = 64

    def build(self) -> ViTNetwork:
        return ViTNetwork(self.n_features, self.n_classes, self.options.tokens, self.options.dropout)
