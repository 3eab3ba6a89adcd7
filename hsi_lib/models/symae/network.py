"""The symmetric autoencoder (Section III), its loss, and the dense classifier (Section V-A).

The paper says only that the parts are dense networks. Depths, widths and slopes are those of the authors' code (D1).
G is the number of datapoints in a batch, and n_τ the number of spectra in each.
"""

from collections.abc import Sequence
from itertools import pairwise

import torch
import torch.nn.functional as F
from torch import Tensor, nn

from hsi_lib.models.layers.tuned.layers import Linear
from hsi_lib.models.layers.tuned.paths import Tunable

SLOPE = 0.5  # of the autoencoder's leaky ReLUs


def kept(x: Tensor, share: float) -> Tensor:
    """1 with the probability `share` (to 2⁻¹⁶) and else 0, in the shape of `x`. Each draw of 64 bits gives four."""
    bits = torch.empty(-(-x.numel() // 4), dtype=torch.int64, device=x.device).random_(-(2**63), None)
    last = max(round(share * 2**16), 1) - 2**15 - 1
    return (bits.view(torch.int16)[: x.numel()].view(x.shape) <= last).to(x.dtype)


class Dropout(nn.Dropout, Tunable):
    """Tuned, it draws its own masks on a CPU, where PyTorch spends 64 random bits and one core on each entry."""

    def forward(self, x: Tensor) -> Tensor:
        if self.tuned and self.training and self.p and x.is_cpu:
            return x * kept(x, 1 - self.p).div_(1 - self.p)
        return super().forward(x)


def dense_layers(sizes: Sequence[int], slope: float = SLOPE) -> list[nn.Module]:
    """A linear map and a leaky ReLU from each size to the next."""
    return [nn.Sequential(Linear(a, b), nn.LeakyReLU(slope)) for a, b in pairwise(sizes)]


class Encoder(nn.Module):
    """CEnc or NEnc: five dense layers, (..., bands) → (..., code). Only NEnc has dropout inside (D2)."""

    def __init__(self, n_bands: int, width: int, code_size: int, dropout: float = 0.0) -> None:
        super().__init__()
        first, second, third, *last = dense_layers((n_bands, width, width, width, width // 2, code_size))
        self.first = first
        self.rest = nn.Sequential(Dropout(dropout), second, third, Dropout(dropout), *last)

    def forward(self, spectra: Tensor) -> Tensor:
        return self.rest(self.first(spectra))


class Decoder(nn.Module):
    """Dec: seven dense layers, the last of them linear, (..., d_c + d_n) → (..., bands)."""

    def __init__(self, code_size: int, width: int, n_bands: int) -> None:
        super().__init__()
        self.first = nn.Linear(code_size, width // 2)
        hidden = dense_layers((width // 2, *[width] * 5))
        self.rest = nn.Sequential(nn.LeakyReLU(SLOPE), *hidden, Linear(width, n_bands))

    def forward(self, coherent: Tensor, nuisance: Tensor) -> Tensor:
        return self.rest(self.first(torch.cat([coherent, nuisance], dim=-1)))


class NoEncoder(nn.Module):
    """Stands in for an encoder that Fig. 10 removes: its code has no entries."""

    def forward(self, spectra: Tensor) -> Tensor:
        return spectra[..., :0]


class SideBySide(nn.ModuleList):
    """Encoders whose codes are joined."""

    def forward(self, spectra: Tensor) -> Tensor:
        return torch.cat([encoder(spectra) for encoder in self], dim=-1)


class SymmetricAutoencoder(Tunable):
    """Fig. 2. A code size of 0 removes that encoder."""

    def __init__(
        self,
        n_bands: int,
        coherent_size: int = 128,
        nuisance_size: int = 128,
        width: int = 300,
        dropout: float = 0.5,
        inner_dropout: float = 0.25,
    ) -> None:
        super().__init__()
        self.coherent = Encoder(n_bands, width, coherent_size) if coherent_size else NoEncoder()
        self.nuisance = (
            Encoder(n_bands, width, nuisance_size, inner_dropout) if nuisance_size else NoEncoder()
        )
        self.dropout = Dropout(dropout)
        self.decoder = Decoder(coherent_size + nuisance_size, width, n_bands)

    def forward(self, spectra: Tensor, members: Tensor) -> Tensor:
        """Rebuild the datapoints `spectra[members]`, given distinct spectra (n, bands) and rows (G, n_τ)."""
        if self.tuned and len(spectra) <= members.numel():
            return self.rebuild_distinct(spectra, members)
        return self.rebuild(spectra[members])

    def rebuild(self, datapoints: Tensor) -> Tensor:
        """X → X̂, both (G, n_τ, bands)."""
        # Eq. 2: C = mean over τ of CEnc(X[τ]). A mean ignores the order of the spectra, as Eq. 1 demands.
        coherent = self.coherent(datapoints).mean(dim=1, keepdim=True)
        # Eq. 3: N[τ] = Dropout(NEnc(X[τ])), with a mask of its own for each spectrum.
        nuisance = self.dropout(self.nuisance(datapoints))
        # X̂[τ] = Dec([C, N[τ]])
        return self.decoder(coherent.expand(-1, datapoints.shape[1], -1), nuisance)

    def rebuild_distinct(self, spectra: Tensor, members: Tensor) -> Tensor:
        """`rebuild(spectra[members])`, with all that comes before a dropout done once for each distinct spectrum."""
        if not isinstance(self.coherent, Encoder) or not isinstance(self.nuisance, Encoder):
            return self.rebuild(spectra[members])
        coherent = F.embedding(members, self.coherent(spectra)).mean(dim=1, keepdim=True)
        nuisance = self.dropout(self.nuisance.rest(F.embedding(members, self.nuisance.first(spectra))))
        # W [C, N] + b = (W_C C + b) + W_N N, and the first term is the same throughout a datapoint.
        layer = self.decoder.first
        of_coherent, of_nuisance = layer.weight.split([coherent.shape[-1], nuisance.shape[-1]], dim=1)
        return self.decoder.rest(
            F.linear(coherent, of_coherent, layer.bias) + F.linear(nuisance, of_nuisance)
        )

    def redatum(self, spectra: Tensor, reference: Tensor) -> Tensor:
        """Eq. 5: Dec([C_i, N_j]) for each spectrum i of (n, bands) and the one reference j, (bands,)."""
        return self.decoder(self.coherent(spectra), self.nuisance(reference).expand(len(spectra), -1))


def reconstruction_loss(rebuilt: Tensor, datapoints: Tensor) -> Tensor:
    """Eq. 4, the mean of ‖X_i − X̂_i‖² over the datapoints, divided by n_τ × bands (D3)."""
    return F.mse_loss(rebuilt.float(), datapoints)


def dense_head(code_size: int, n_classes: int) -> nn.Module:
    """The four-layer classifier of "CEnc + Dense": codes (n, code_size) → logits (n, classes)."""
    first, second, third = dense_layers((code_size, 1024, 512, 64), slope=0.01)
    return nn.Sequential(first, second, nn.Dropout(0.5), third, nn.Linear(64, n_classes))
