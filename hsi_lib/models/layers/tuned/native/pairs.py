"""LGSF's global module in one kernel, which stores neither the pairs of bands nor their hidden layer."""

from typing import Any

import torch
from torch import Tensor
from torch.autograd.function import once_differentiable

from hsi_lib.models.layers.tuned.native.library import call, numbers


class PairMaps(torch.autograd.Function):
    """M[i, a, b] = Σ_{p, h} weights[p, h] · relu(fc1[h] · (first[i, p, a] ⊕ second[i, p, b]) + bias[h]).

    `first` and `second` are (N, pixels, n, channels), and `weights` is flat.
    """

    @staticmethod
    def forward(
        ctx: Any, first: Tensor, second: Tensor, fc1: Tensor, bias: Tensor, weights: Tensor
    ) -> Tensor:
        (samples, pixels, n, channels), hidden = first.shape, len(bias)
        if (second.shape, fc1.shape, weights.shape) != (
            first.shape,
            (hidden, 2 * channels),
            (pixels * hidden,),
        ):
            raise RuntimeError(
                f"Bands {first.shape} and {second.shape} do not fit FC1's weights {fc1.shape}."
            )
        if first.stride() != second.stride() or (channels > 1 and first.stride(3) != 1):
            first, second = first.contiguous(), second.contiguous()
        inputs = first, second, fc1.contiguous(), bias.contiguous(), weights.contiguous()
        ctx.save_for_backward(*inputs)
        ctx.pairing = numbers(*first.shape, hidden, *first.stride()[:3])
        call("pair_maps", ctx.pairing, *inputs, maps := first.new_empty(samples, n, n))
        return maps

    @staticmethod
    @once_differentiable
    def backward(ctx: Any, gradient: Tensor) -> tuple[Tensor, ...]:
        first, _, _, bias, weights = inputs = ctx.saved_tensors
        by_first, by_second = first.new_empty(2, *first.shape)
        by_fc1 = first.new_empty(len(first), 2, first.shape[3] + 1, len(bias))  # the bias comes last
        by_weights = first.new_empty(len(first), len(weights))
        outputs = by_first, by_second, by_fc1, by_weights
        call("pair_maps_backward", ctx.pairing, *inputs, gradient.contiguous(), *outputs)
        by_fc1 = by_fc1.sum(0)
        return by_first, by_second, by_fc1[:, :-1].flatten(0, 1).T, by_fc1[0, -1], by_weights.sum(0)
