"""The weighted sum of ReLUs over every pair of bands, without the tensor of pairs.

For a batch of 32 windows on 225 bands that tensor has 1.6 billion values. Here it exists one small block at a
time, and the backward pass makes each block again instead of storing it.
"""

from collections.abc import Iterator
from itertools import product
from typing import Any

import torch
from torch import Tensor

from hsi_lib.models.layers.tuned.gpu import switch as gpu

# Values in a block: a CPU wants it to stay in cache, an accelerator wants few launches.
CPU_BLOCK = 2**19
ACCELERATOR_BLOCK = 2**26


def _blocks(u: Tensor) -> Iterator[tuple[slice, slice, Tensor]]:
    """The samples and rows of each block, with scratch space (samples, rows, n, units) that all share."""
    n_samples, n, units = u.shape
    limit = CPU_BLOCK if u.device.type == "cpu" else ACCELERATOR_BLOCK
    rows = max(1, min(n, limit // (n * units)))
    samples = max(1, min(n_samples, limit // (n * n * units)))
    scratch = u.new_empty(samples, rows, n, units)
    for i, a in product(range(0, n_samples, samples), range(0, n, rows)):
        yield slice(i, i + samples), slice(a, a + rows), scratch[: n_samples - i, : n - a]


def _maps(u: Tensor, v: Tensor, weights: Tensor) -> Tensor:
    # relu(u + v) = max(u, -v) + v: one pass over the pairs, and a term that is the same in every row.
    minus_v = -v[:, None]
    maps = (v @ weights)[:, None].repeat(1, u.shape[1], 1)
    for samples, rows, scratch in _blocks(u):
        maps[samples, rows] += torch.maximum(u[samples, rows, None], minus_v[samples], out=scratch) @ weights
    return maps


def _passed(u: Tensor, v: Tensor, gradient: Tensor) -> tuple[Tensor, Tensor]:
    """The gradient that each ReLU lets through, summed along each row and along each column of the map."""
    minus_v, gradient = -v[:, None], gradient.contiguous()
    by_row, by_column = torch.empty_like(u), torch.zeros_like(v)
    for samples, rows, scratch in _blocks(u):
        active = torch.gt(u[samples, rows, None], minus_v[samples], out=scratch)
        passed = active.mul_(gradient[samples, rows, :, None])
        by_row[samples, rows] = passed.sum(dim=2)
        by_column[samples] += passed.sum(dim=1)
    return by_row, by_column


class _PairSum(torch.autograd.Function):
    @staticmethod
    def forward(ctx: Any, u: Tensor, v: Tensor, weights: Tensor) -> Tensor:
        ctx.save_for_backward(u, v, weights)
        if not gpu.takes(u, v, weights):
            ctx.passed = _passed
            return _maps(u, v, weights)
        from hsi_lib.models.layers.tuned.gpu import pairs

        ctx.passed = pairs.passed
        return pairs.maps(u, v, weights) + (v @ weights)[:, None]

    @staticmethod
    @torch.autograd.function.once_differentiable
    def backward(ctx: Any, gradient: Tensor) -> tuple[Tensor, Tensor, Tensor]:
        u, v, weights = ctx.saved_tensors
        by_row, by_column = ctx.passed(u, v, gradient)
        # relu(s) = s·[s > 0], so the weights' gradient needs no further pass over the pairs.
        by_weight = (by_row * u).addcmul_(by_column, v).sum(dim=(0, 1))
        return by_row.mul_(weights), by_column.mul_(weights), by_weight


def pair_sum(u: Tensor, v: Tensor, weights: Tensor) -> Tensor:
    """M[i, a, b] = Σ_k weights[k] · relu(u[i, a, k] + v[i, b, k]), for u and v of shape (N, n, units)."""
    return _PairSum.apply(u, v, weights)
