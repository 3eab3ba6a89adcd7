"""What the trained generators make: how varied it is within a class, and how much the fine one copies its guide."""

import numpy as np
import torch
import torch.nn.functional as F
from torch import Tensor

from hsi_lib.models.cmcgan.folding import SCALE
from hsi_lib.models.cmcgan.network import CMCGANNetwork

SHOWN = {"indian_pines": 5, "pavia_university": 2, "washington_dc": 5}  # the classes of Fig. 12


def standardised(patches: Tensor) -> Tensor:
    """Each channel to mean 0 and deviation 1 over the batch, since a discriminator is nearly blind to both (D4)."""
    return F.batch_norm(patches.float(), None, None, training=True, eps=1e-8)


def diversity(patches: Tensor, labels: Tensor) -> float:
    """The mean distance between two patches of one class, averaged over the classes that have two."""
    rows = standardised(patches).flatten(1)
    groups = (rows[labels == label] for label in labels.unique())
    return float(np.mean([float(F.pdist(own).mean()) for own in groups if len(own) > 1] or [0.0]))


def explained(samples: Tensor, guides: Tensor) -> float:
    """The share of the samples' variance that one linear map of the guides' pixels, place for place, accounts for."""
    y, x = (standardised(each).movedim(1, -1).flatten(0, 2).double() for each in (samples, guides))
    fitted = x @ torch.linalg.pinv(x.T @ x) @ (x.T @ y)
    return float(fitted.square().sum() / y.square().sum().clamp(min=1e-12))


def sample(network: CMCGANNetwork, guides: Tensor, labels: Tensor) -> dict[str, Tensor]:
    """One sample of each kind for each guide, on the CPU. Large ones are averaged down to the guides' size."""
    parts: dict[str, list[Tensor]] = {}
    for own in zip(guides.split(64), labels.split(64), strict=True):
        for kind, batch in network.pictures(*own).items():
            parts.setdefault(kind, []).append(
                (batch if kind == "coarse" else F.avg_pool2d(batch, SCALE)).cpu()
            )
    return {kind: torch.cat(own) for kind, own in parts.items()}


def findings(network: CMCGANNetwork, guides: Tensor, labels: Tensor) -> dict[str, float]:
    """In per cent. `*_diversity` is that of the real patches' own, so 0 is a full collapse."""
    first, second = (sample(network, guides, labels) for _ in range(2))
    guides, labels = guides.cpu(), labels.cpu()
    real = diversity(guides, labels)
    found = {f"{kind}_diversity": diversity(own, labels) / real for kind, own in first.items() if real}
    if "fine" in first:
        order = labels.argsort(stable=True)
        shuffled = torch.cat(
            [own[torch.randperm(len(own))] for own in order.split(labels.bincount().tolist())]
        )
        found["fine_from_guide"] = explained(first["fine"], guides)
        found["fine_from_classmate"] = explained(first["fine"][order], guides[shuffled])
        found["fine_from_noise"] = float(
            (standardised(first["fine"]) - standardised(second["fine"])).square().mean() / 2
        )
    return {name: round(100 * value, 2) for name, value in found.items()}


def pictures(network: CMCGANNetwork, guides: Tensor, labels: Tensor) -> dict[str, np.ndarray]:
    """Real, coarse and fine patches as bytes (N, H, W, 3): their first three channels."""
    made = {"real": guides, **network.pictures(guides, labels)}
    channels = [i % guides.shape[1] for i in range(3)]
    return {
        kind: (127.5 * (made[kind][:, channels].movedim(1, -1) + 1)).round().byte().cpu().numpy()
        for kind in ("real", "coarse", "fine")
    }
