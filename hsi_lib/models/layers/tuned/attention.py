"""Criss-cross attention on a CPU, without the tensor of all its weights."""

from typing import Any

import torch
from torch import Tensor
from torch.autograd.function import once_differentiable

# Unlike `F.scaled_dot_product_attention`, these give and take the logarithm of the softmax's denominator.
_attend = torch.ops.aten._scaled_dot_product_flash_attention_for_cpu
_attend_backward = torch.ops.aten._scaled_dot_product_flash_attention_for_cpu_backward


def _by_column(*tensors: Tensor) -> list[Tensor]:
    return [x.transpose(1, 2) for x in tensors]


def _not_itself(q: Tensor) -> Tensor:
    """A pixel is counted once, with its row. The least finite score keeps a column of one pixel free of NaN."""
    return torch.diag(q.new_full((q.shape[1],), torch.finfo(q.dtype).min))


class CrissCrossAttention(torch.autograd.Function):
    """`tokens.criss_cross` as one attention along rows and one along columns, mixed by their denominators."""

    @staticmethod
    def forward(ctx: Any, q: Tensor, k: Tensor, v: Tensor) -> Tensor:
        q, k, v = (x.contiguous() for x in (q, k, v))
        row, of_row = _attend(q, k, v, scale=1.0)
        column, of_column = _by_column(*_attend(*_by_column(q, k, v), attn_mask=_not_itself(q), scale=1.0))
        total = torch.logaddexp(of_row, of_column)
        mixed = torch.lerp(column, row, (of_row - total).exp().unsqueeze(3).to(row.dtype))
        ctx.save_for_backward(q, k, v, mixed, total)
        return mixed

    @staticmethod
    @once_differentiable
    def backward(ctx: Any, gradient: Tensor) -> tuple[Tensor, ...]:
        # Given the output and the denominator of the whole, each half rebuilds its share of the whole's weights.
        given = gradient.contiguous(), *ctx.saved_tensors
        by_row = _attend_backward(*given, 0.0, False, scale=1.0)
        by_column = _attend_backward(
            *_by_column(*given), 0.0, False, attn_mask=_not_itself(gradient), scale=1.0
        )
        return tuple(a + b for a, b in zip(by_row, _by_column(*by_column), strict=True))
