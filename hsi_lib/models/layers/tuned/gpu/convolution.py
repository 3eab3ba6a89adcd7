"""Convolutions with few channels, as matrix products whose patches are gathered while they are multiplied.

Volumes are (N, depth, height, width, channels), and an image is a volume of depth 1. No sum is atomic, so each repeats.
"""

from typing import Any

import torch
import triton
import triton.language as tl
from torch import Tensor
from torch.autograd.function import once_differentiable

PROGRAMS = 2048  # among which the sum for the weights' gradient is divided


@triton.jit
def _along(place: tl.tensor, tap: tl.tensor, AXIS: tl.constexpr, BACK: tl.constexpr) -> tuple:
    """Along one axis, what each place reads through each tap, and whether that exists."""
    side: tl.constexpr = AXIS[0]
    kernel: tl.constexpr = AXIS[2]
    stride: tl.constexpr = AXIS[3]
    padding: tl.constexpr = AXIS[4]
    reach = -padding if kernel == 1 else (tap % kernel * AXIS[5] - padding)[None, :]
    if BACK:
        at = place[:, None] - reach
        return at // stride, (at >= 0) & (at < side * stride) & (at % stride == 0)
    else:
        at = place[:, None] * stride + reach
        return at, (at >= 0) & (at < side)


@triton.jit
def _read(
    row: tl.tensor, tap: tl.tensor, rows: tl.tensor,
    D: tl.constexpr, H: tl.constexpr, W: tl.constexpr, BACK: tl.constexpr,
) -> tuple:  # fmt: skip
    """The same for whole volumes. An axis is (side read, side written, kernel, stride, padding, dilation)."""
    c, in_width = _along(row % W[1], tap, W, BACK)
    b, in_height = _along(row // W[1] % H[1], tap // W[2], H, BACK)
    a, in_depth = _along(row // (W[1] * H[1]) % D[1], tap // (W[2] * H[2]), D, BACK)
    sample = (row // (W[1] * H[1] * D[1]))[:, None]
    place = ((sample * D[0] + a) * H[0] + b) * W[0] + c
    return place, (row < rows)[:, None] & in_depth & in_height & in_width


@triton.jit
def _patches(
    x: tl.tensor, row: tl.tensor, k: tl.tensor, rows: tl.tensor, C: tl.constexpr,
    D: tl.constexpr, H: tl.constexpr, W: tl.constexpr, BACK: tl.constexpr,
) -> tl.tensor:  # fmt: skip
    """Entries k of the patches of some places, with zeros beyond the edge."""
    place, inside = _read(row, k // C, rows, D, H, W, BACK)
    return tl.load(x + (place * C + (k % C)[None, :]), inside & (k < C * D[2] * H[2] * W[2])[None, :], 0.0)


@triton.jit(do_not_specialize=["rows"])
def _convolve(
    x: tl.tensor, weight: tl.tensor, bias: tl.tensor, y: tl.tensor, rows: tl.tensor, C: tl.constexpr, OUT: tl.constexpr,
    D: tl.constexpr, H: tl.constexpr, W: tl.constexpr, BACK: tl.constexpr,
    ROWS: tl.constexpr, TAPS: tl.constexpr, WIDE: tl.constexpr,
) -> None:  # fmt: skip
    row, o = tl.program_id(0) * ROWS + tl.arange(0, ROWS), tl.program_id(1) * WIDE + tl.arange(0, WIDE)
    length: tl.constexpr = C * D[2] * H[2] * W[2]
    total = tl.zeros((ROWS, WIDE), tl.float32)
    for first in range(0, (length + TAPS - 1) // TAPS):
        k = first * TAPS + tl.arange(0, TAPS)
        kernel = tl.load(
            weight + k[:, None] * OUT + o[None, :], (k < length)[:, None] & (o < OUT)[None, :], 0.0
        )
        total = tl.dot(_patches(x, row, k, rows, C, D, H, W, BACK), kernel, total, input_precision="ieee")
    if bias is not None:
        total += tl.load(bias + o, o < OUT)[None, :]
    tl.store(y + row[:, None] * OUT + o[None, :], total, (row < rows)[:, None] & (o < OUT)[None, :])


@triton.jit(do_not_specialize=["rows", "blocks"])
def _weights(
    x: tl.tensor, gradient: tl.tensor, parts: tl.tensor, rows: tl.tensor, blocks: tl.tensor,
    C: tl.constexpr, OUT: tl.constexpr, D: tl.constexpr, H: tl.constexpr, W: tl.constexpr,
    ROWS: tl.constexpr, TAPS: tl.constexpr, WIDE: tl.constexpr,
) -> None:  # fmt: skip
    k, o = tl.program_id(0) * TAPS + tl.arange(0, TAPS), tl.program_id(1) * WIDE + tl.arange(0, WIDE)
    length: tl.constexpr = C * D[2] * H[2] * W[2]
    part = tl.program_id(2)
    total = tl.zeros((TAPS, WIDE), tl.float32)
    for block in range(0, blocks):
        row = (part * blocks + block) * ROWS + tl.arange(0, ROWS)
        wanted = (row < rows)[:, None] & (o < OUT)[None, :]
        passed = tl.load(gradient + row[:, None] * OUT + o[None, :], wanted, 0.0)
        patches = _patches(x, row, k, rows, C, D, H, W, False)
        total = tl.dot(tl.trans(patches), passed, total, input_precision="ieee")
    inside = (k < length)[:, None] & (o < OUT)[None, :]
    tl.store(parts + (part * length + k[:, None]) * OUT + o[None, :], total, inside)


@triton.jit(do_not_specialize=["rows"])
def _depthwise(
    x: tl.tensor, weight: tl.tensor, bias: tl.tensor, y: tl.tensor, rows: tl.tensor, C: tl.constexpr,
    D: tl.constexpr, H: tl.constexpr, W: tl.constexpr, BACK: tl.constexpr, ROWS: tl.constexpr, WIDE: tl.constexpr,
) -> None:  # fmt: skip
    row, c = tl.program_id(0) * ROWS + tl.arange(0, ROWS), tl.program_id(1) * WIDE + tl.arange(0, WIDE)
    total = tl.zeros((ROWS, WIDE), tl.float32)
    for tap in range(0, D[2] * H[2] * W[2]):
        place, inside = _read(row, tl.full((1,), 0, tl.int32) + tap, rows, D, H, W, BACK)
        values = tl.load(x + place * C + c[None, :], inside & (c < C)[None, :], 0.0)
        total += values * tl.load(weight + tap * C + c[None, :], (c < C)[None, :], 0.0)
    if bias is not None:
        total += tl.load(bias + c, c < C)[None, :]
    tl.store(y + row[:, None] * C + c[None, :], total, (row < rows)[:, None] & (c < C)[None, :])


@triton.jit(do_not_specialize=["rows", "blocks"])
def _depthwise_weights(
    x: tl.tensor, gradient: tl.tensor, parts: tl.tensor, rows: tl.tensor, blocks: tl.tensor,
    C: tl.constexpr, D: tl.constexpr, H: tl.constexpr, W: tl.constexpr, ROWS: tl.constexpr, TAPS: tl.constexpr,
) -> None:  # fmt: skip
    k, part = tl.program_id(0) * TAPS + tl.arange(0, TAPS), tl.program_id(2)
    length: tl.constexpr = C * D[2] * H[2] * W[2]
    total = tl.zeros((ROWS, TAPS), tl.float32)
    for block in range(0, blocks):
        row = (part * blocks + block) * ROWS + tl.arange(0, ROWS)
        passed = tl.load(gradient + row[:, None] * C + (k % C)[None, :], (row < rows)[:, None], 0.0)
        total += passed * _patches(x, row, k, rows, C, D, H, W, False)
    tl.store(parts + part * length + k, tl.sum(total, 0), k < length)


def _block(size: int, least: int, most: int) -> int:
    return min(max(triton.next_power_of_2(size), least), most)


def _tiling(rows: int, taps: int, outputs: int, warps: int) -> dict[str, int]:
    """The sizes of one program's part of a dense product."""
    wide = _block(outputs, 4, 32 if outputs <= 96 else 64)
    return {"ROWS": rows, "TAPS": taps, "WIDE": wide, "num_warps": warps, "num_stages": 2}


def _apply(x: Tensor, kernel: Tensor, bias: Tensor | None, axes: list[tuple], back: bool) -> Tensor:
    """`kernel` is (depth, height, width, inputs, outputs). A depthwise one has no inputs of its own."""
    outputs, kernel = kernel.shape[-1], kernel.contiguous()
    y = x.new_empty(len(x), *(axis[1] for axis in axes), outputs)
    rows = y.numel() // outputs
    if kernel.ndim == 4:
        sizes = {"ROWS": 64, "WIDE": _block(outputs, 4, 32)}
        launch, channels = _depthwise, x.shape[4:]
    else:
        sizes = _tiling(128, 16, outputs, warps=4)
        launch, channels = _convolve, kernel.shape[3:]
    grid = triton.cdiv(rows, sizes["ROWS"]), triton.cdiv(outputs, sizes["WIDE"])
    launch[grid](x, kernel, bias, y, rows, *channels, *axes, back, **sizes)
    return y


def _weight_gradient(x: Tensor, gradient: Tensor, shape: torch.Size, axes: list[tuple]) -> Tensor:
    rows, length = gradient.shape[:4].numel(), shape[:4].numel()
    if len(shape) == 4:
        launch, sizes, columns = _depthwise_weights, {"ROWS": 32, "TAPS": 64}, 1
    else:
        launch, sizes = _weights, _tiling(32, _block(length, 16, 64), shape[4], warps=2)
        columns = triton.cdiv(shape[4], sizes["WIDE"])
    tiles = triton.cdiv(length, sizes["TAPS"])
    blocks = max(4, triton.cdiv(rows * tiles * columns, sizes["ROWS"] * PROGRAMS))
    parts = x.new_empty(triton.cdiv(rows, blocks * sizes["ROWS"]), *shape)
    launch[tiles, columns, len(parts)](x, gradient, parts, rows, blocks, *shape[3:], *axes, **sizes)
    return parts.sum(0)


class Convolve(torch.autograd.Function):
    """`F.conv3d`, dense or depthwise. `grid` is the output's sides, and `how` the stride, padding and dilation."""

    @staticmethod
    def forward(ctx: Any, x: Tensor, weight: Tensor, bias: Tensor | None, grid: tuple, how: tuple) -> Tensor:
        x, kernel = x.movedim(1, -1).contiguous(), weight.permute(2, 3, 4, 1, 0)
        kernel = kernel if weight.shape[1] == x.shape[4] else kernel.squeeze(3)
        ctx.save_for_backward(x, kernel)
        ctx.axes = list(zip(x.shape[1:4], grid, weight.shape[2:], *how, strict=True))
        # Autograd would not let a ReLU overwrite a view that was made in here.
        return _apply(x, kernel, bias, ctx.axes, back=False).movedim(-1, 1).detach()

    @staticmethod
    @once_differentiable
    def backward(ctx: Any, gradient: Tensor) -> tuple[Tensor | None, ...]:
        (x, kernel), gradient = ctx.saved_tensors, gradient.movedim(1, -1).contiguous()
        of_x = of_weight = of_bias = None
        if ctx.needs_input_grad[0]:
            axes = [(written, read, *rest) for read, written, *rest in ctx.axes]
            turned = kernel.mT if kernel.ndim == 5 else kernel
            of_x = _apply(gradient, turned, None, axes, back=True).movedim(-1, 1)
        if ctx.needs_input_grad[1]:
            of_weight = _weight_gradient(x, gradient, kernel.shape, ctx.axes)
            of_weight = of_weight.view(*kernel.shape[:3], -1, kernel.shape[-1]).permute(4, 3, 0, 1, 2)
        if ctx.needs_input_grad[2]:  # in two steps, since torch is slow to add up narrow rows
            of_bias = gradient.flatten(0, 2).sum(0).sum(0)
        return of_x, of_weight, of_bias, None, None
