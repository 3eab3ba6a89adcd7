"""Resizing maps on a GPU, where torch's gradients are either slow or differ from one call to the next."""

from collections.abc import Callable
from functools import partial

import torch
import torch.nn.functional as F
from torch import Tensor


def by_matrices(x: Tensor, resize: Callable[[Tensor], Tensor]) -> Tensor:
    """A linear `resize` of rows (1, n, length), applied to both sides of maps (N, C, H, W) as two matrix products."""
    down, across = (resize(torch.eye(side, device=x.device)[None])[0].T.to(x.dtype) for side in x.shape[2:])
    pixels = x.movedim(1, -1)
    rows = torch.bmm(down.expand(len(x), -1, -1), pixels.flatten(2)).view(-1, *pixels.shape[2:])
    return torch.bmm(across.expand(len(rows), -1, -1), rows).unflatten(0, (len(x), -1)).movedim(-1, 1)


def doubled(x: Tensor, mode: str) -> Tensor:
    if x.is_cuda and mode == "bilinear":
        return by_matrices(x, partial(F.interpolate, scale_factor=2, mode="linear"))
    return F.interpolate(x, scale_factor=2, mode=mode)


def cell_means(x: Tensor, cells: int) -> Tensor:
    """`F.adaptive_avg_pool2d`."""
    if x.is_cuda:
        return by_matrices(x, partial(F.adaptive_avg_pool1d, output_size=cells))
    return F.adaptive_avg_pool2d(x, cells)
