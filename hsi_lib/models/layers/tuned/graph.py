"""MDGCN's dynamic graph convolution by sparse matrix products, which make no copy of the features for each edge."""

import warnings
from typing import Any

import torch
from torch import Tensor
from torch.autograd.function import once_differentiable


def _sparse(starts: Tensor, cols: Tensor, values: Tensor) -> Tensor:
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Sparse CSR tensor support is in beta")
        return torch.sparse_csr_tensor(starts, cols, values, (len(starts) - 1,) * 2, check_invariants=False)


def _on_edges(graph: Tensor, left: Tensor, right: Tensor) -> Tensor:
    """The entries of left · rightᵀ where `graph` has an edge."""
    return torch.sparse.sampled_addmm(graph, left, right.T, beta=0).values()


class DynamicSpread(torch.autograd.Function):
    """S (S + K) S x, where K = share · exp(rate · H Hᵀ) on the edges of S.

    S is symmetric and comes as edges in the order of their rows. So K is too, and no gradient needs a transpose.
    """

    @staticmethod
    def forward(
        ctx: Any, x: Tensor, hidden: Tensor, edges: tuple[Tensor, Tensor, Tensor], share: float, rate: float
    ) -> Tensor:
        rows, cols, weights = edges
        starts = torch.searchsorted(rows, torch.arange(len(x) + 1))
        fixed = _sparse(starts, cols, weights)
        kernel = _on_edges(fixed, hidden, hidden).mul(rate).exp_().mul_(share)
        dynamic, once = _sparse(starts, cols, weights + kernel), fixed @ x
        ctx.save_for_backward(fixed, dynamic, kernel, once, hidden)
        ctx.rate = rate
        return fixed @ (dynamic @ once)

    @staticmethod
    @once_differentiable
    def backward(ctx: Any, gradient: Tensor) -> tuple[Tensor | None, ...]:
        fixed, dynamic, kernel, once, hidden = ctx.saved_tensors
        back = fixed @ gradient
        # A row of H enters K at both ends of an edge.
        both_ends = _on_edges(fixed, torch.cat([back, once], dim=1), torch.cat([once, back], dim=1))
        by_products = _sparse(fixed.crow_indices(), fixed.col_indices(), kernel * both_ends)
        return fixed @ (dynamic @ back), ctx.rate * (by_products @ hidden), None, None, None
