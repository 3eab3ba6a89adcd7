"""Batch and group normalisation, each in one with the ReLU after it."""

from typing import Any

import torch
import torch.nn.functional as F
from torch import Tensor, nn
from torch.autograd.function import once_differentiable

from hsi_lib.models.layers.tuned.native.library import call, channels_last, new_maps, numbers, takes

BatchNorm = nn.BatchNorm2d | nn.BatchNorm3d
NO_RUNNING = (0.0, None, None)


class _Normalise(torch.autograd.Function):
    """`layout` is that of normalisation.cpp, and `running` is a momentum, a mean and a variance."""

    @staticmethod
    def forward(
        ctx: Any, x: Tensor, weight: Tensor, bias: Tensor, layout: tuple[int, ...], eps: float, running: tuple
    ) -> Tensor:
        x, y, statistics = channels_last(x), new_maps(*x.shape), x.new_empty(layout[0], x.shape[1], 2)
        ctx.layout = numbers(*layout)
        call("normalise", ctx.layout, x, weight, bias, float(eps), *running, statistics, y)
        ctx.save_for_backward(x, weight, bias, statistics)
        return y

    @staticmethod
    @once_differentiable
    def backward(ctx: Any, gradient: Tensor) -> tuple[Tensor | None, ...]:
        by_x, (by_weight, by_bias) = new_maps(*gradient.shape), gradient.new_zeros(2, gradient.shape[1])
        call(
            "normalise_backward",
            ctx.layout,
            *ctx.saved_tensors,
            channels_last(gradient),
            by_x,
            by_weight,
            by_bias,
        )
        return by_x, by_weight, by_bias, None, None, None


def _fits(x: Tensor, norm: BatchNorm | nn.GroupNorm) -> bool:
    return norm.affine and takes(x, norm.weight) and x.shape[1] == len(norm.weight) < x.numel()


def batch_norm(x: Tensor, norm: BatchNorm, relu: bool, track: bool = True, batches: int = 1) -> Tensor:
    """`norm` of (N, channels, ...), or of several `batches` of one size, end to end, each by its own statistics.

    In training the running statistics follow the first batch, and without `track` none.
    """
    track = track and norm.training and norm.track_running_stats
    running = (norm.running_mean, norm.running_var) if track or not norm.training else (None, None)
    assert norm.momentum is not None
    if norm.training and _fits(x, norm) and len(x) % batches == 0:
        layout = (batches, x.numel() // x.shape[1] // batches, x.shape[1], 1, relu)
        return _Normalise.apply(x, norm.weight, norm.bias, layout, norm.eps, (float(norm.momentum), *running))
    if batches > 1:
        return torch.cat(
            [batch_norm(part, norm, relu, track and not i) for i, part in enumerate(x.chunk(batches))]
        )
    y = F.batch_norm(x, *running, norm.weight, norm.bias, norm.training, norm.momentum, norm.eps)
    return y.relu_() if relu else y


def group_norm(x: Tensor, norm: nn.GroupNorm, relu: bool) -> Tensor:
    if _fits(x, norm):
        layout = (len(x), x[0, 0].numel(), x.shape[1], x.shape[1] // norm.num_groups, relu)
        return _Normalise.apply(x, norm.weight, norm.bias, layout, norm.eps, NO_RUNNING)
    return norm(x).relu_() if relu else norm(x)
