"""The one door to the C++ kernels in `native`.

Each function here has the meaning of a torch function, and calls that one wherever `takes` says no. The names that are
only handed on are for the other modules of `tuned`, and for what switches the kernels on and reports on them.
"""

import math
from collections.abc import Iterable, Sequence
from typing import Any

import torch
import torch.nn.functional as F
from torch import Tensor, nn

from hsi_lib.models.layers.tuned.gpu import switch as gpu
from hsi_lib.models.layers.tuned.native import library as library
from hsi_lib.models.layers.tuned.native.convolution import Convolve, Sizes, Winograd
from hsi_lib.models.layers.tuned.native.convolution import Depthwise as Depthwise
from hsi_lib.models.layers.tuned.native.convolution import Geometry as Geometry
from hsi_lib.models.layers.tuned.native.convolution import depthwise_weights as depthwise_weights
from hsi_lib.models.layers.tuned.native.library import takes as takes
from hsi_lib.models.layers.tuned.native.normalisation import Normalise
from hsi_lib.models.layers.tuned.native.pairs import PairMaps
from hsi_lib.models.layers.tuned.native.pointwise import AddScaled as AddScaled
from hsi_lib.models.layers.tuned.native.pointwise import Gelu, Pool, Tanh
from hsi_lib.models.layers.tuned.native.sparse import Block, Sparse

BatchNorm = nn.BatchNorm2d | nn.BatchNorm3d
MIN_ROWS = 2048
MIN_OUTPUTS = 4  # the kernels' vectors run along the output channels, so with fewer they are mostly empty
TILE = 4  # outputs a side, in Winograd's method
MIN_CHANNELS = 16  # with fewer, its transforms cost more than they save
MIN_TILES = 48  # with fewer, the C++ kernel spends more on transforming the weights than it saves
LARGE_SIDE = 60  # from which it takes 3×3 kernels in tiles of 6, for a fifth fewer multiplications
CARD_ROWS = 8192  # places in the output. With fewer, a convolution on a card is left to cuDNN
CARD_OUTPUTS = 96  # and so is a dense one with more output channels
SMALL = 400  # pixels of an image on which one wide convolution trains faster than four narrow ones


def _each_axis(value: int | Sequence[int], weight: Tensor) -> Sizes:
    return (value,) * (weight.ndim - 2) if isinstance(value, int) else tuple(value)


def fits(x: Tensor, weight: Tensor, bias: Tensor | None, inputs: int, outputs: int) -> bool:
    """Whether the kernels take it. Shapes that do not go together are left to torch, which names the fault."""
    return (
        takes(x, weight, bias)
        and x.ndim == weight.ndim
        and x.shape[1] == inputs
        and outputs >= MIN_OUTPUTS
        and (bias is None or bias.shape == (outputs,))
    )


def _gains(x: Tensor, weight: Tensor, grid: Sequence[int], how: Geometry) -> bool:
    """False for the two kinds of convolution at which torch is faster."""
    training, inputs = torch.is_grad_enabled(), weight[0].numel()
    # With few channels the taps are copied one by one, which few outputs do not repay.
    if x.shape[1] < 8 and inputs > 9:
        return training and len(weight) >= 16
    # If the maps shrink much, most taps of the input's gradient fall beyond the edge, and are multiplied all the same.
    return not (training and x.requires_grad) or 2 * math.prod((*grid, *how.stride)) > math.prod(x.shape[2:])


def _grid(x: Tensor, weight: Tensor, how: Geometry) -> list[int]:
    """The sides of the output."""
    axes = zip(x.shape[2 - weight.ndim :], weight.shape[2:], *how, strict=True)
    return [(side + 2 * p - d * (k - 1) - 1) // s + 1 for side, k, s, p, d in axes]


def torch_conv(x: Tensor, weight: Tensor, bias: Tensor | None, how: Geometry, groups: int = 1) -> Tensor:
    """torch's own convolution, without the faults of oneDNN in torch 2.13.

    If the last axis has a stride and its output is one value wide, values and gradients can be wrong: with AVX-512 for
    one input channel, and with AMX in bf16 for any (pytorch issue 169688). That value is also the first one at a
    stride of 1. In bf16 the weights' gradient can hold stray memory if a padded axis is shorter than the kernel, so we
    pad that.
    """
    convolve = F.conv2d if weight.ndim == 4 else F.conv3d
    axes = zip(x.shape[2 - weight.ndim :], weight.shape[2:], how.padding, strict=True)
    bf16 = x.is_cpu and torch.is_autocast_enabled("cpu")
    if bf16 and any(p and side < k for side, k, p in axes):
        x = F.pad(x, [p for p in reversed(how.padding) for _ in range(2)])
        how = how._replace(padding=(0,) * len(how.padding))
    if (bf16 or weight.shape[1] == 1) and how.stride[-1] > 1 and _grid(x, weight, how)[-1] == 1:
        return convolve(x, weight, bias, *how._replace(stride=(*how.stride[:-1], 1)), groups)[..., :1].clone()
    return convolve(x, weight, bias, *how, groups)


def _gains_on_card(x: Tensor, weight: Tensor, how: Geometry, groups: int) -> bool:
    """cuDNN's kernels are made for many channels, and few of them repeat their sums."""
    if not (gpu.takes(x, weight) and torch.is_grad_enabled() and x.ndim == weight.ndim):
        return False
    rows = len(x) * math.prod(grid := _grid(x, weight, how))
    sound = x.shape[1] == groups * weight.shape[1] and min(grid) > 0 and rows * len(weight) < 2**30
    suits = len(weight) <= CARD_OUTPUTS if groups == 1 else groups == x.shape[1] == len(weight)
    return sound and suits and rows >= CARD_ROWS


def _on_card(x: Tensor, weight: Tensor, bias: Tensor | None, how: Geometry) -> Tensor:
    from hsi_lib.models.layers.tuned.gpu.convolution import Convolve

    if weight.ndim == 5:
        return Convolve.apply(x, weight, bias, _grid(x, weight, how), how)
    deep = Geometry((1, *how.stride), (0, *how.padding), (1, *how.dilation))
    return _on_card(x.unsqueeze(2), weight.unsqueeze(2), bias, deep).squeeze(2)


def card_conv(
    x: Tensor,
    weight: Tensor,
    bias: Tensor | None = None,
    stride: int | Sequence[int] = 1,
    padding: int | Sequence[int] = 0,
    dilation: int | Sequence[int] = 1,
    groups: int = 1,
) -> Tensor:
    """`F.conv2d`, for where the Triton kernels gain and the C++ ones do not."""
    how = Geometry(_each_axis(stride, weight), _each_axis(padding, weight), _each_axis(dilation, weight))
    if _gains_on_card(x, weight, how, groups):
        return _on_card(x, weight, bias, how)
    return F.conv2d(x, weight, bias, *how, groups)


def conv(
    x: Tensor,
    weight: Tensor,
    bias: Tensor | None = None,
    stride: int | Sequence[int] = 1,
    padding: int | Sequence[int] = 0,
    dilation: int | Sequence[int] = 1,
) -> Tensor:
    """`F.conv2d` or `F.conv3d`."""
    how = Geometry(_each_axis(stride, weight), _each_axis(padding, weight), _each_axis(dilation, weight))
    if fits(x, weight, bias, weight.shape[1], len(weight)):
        grid = _grid(x, weight, how)
        if min(grid) > 0 and _gains(x, weight, grid, how):
            return Convolve.apply(x, weight, bias, (len(x), len(weight), *grid), how, False)
    if _gains_on_card(x, weight, how, 1):
        return _on_card(x, weight, bias, how)
    return torch_conv(x, weight, bias, how)


def linear(x: Tensor, weight: Tensor, bias: Tensor | None = None) -> Tensor:
    """`F.linear`. A few rows do not repay the rearranging of the weights."""
    if takes(x, weight) and x.numel() >= MIN_ROWS * x.shape[-1]:
        image = x.reshape(1, 1, -1, x.shape[-1]).movedim(-1, 1)
        return conv(image, weight[:, :, None, None], bias).movedim(1, -1).reshape(*x.shape[:-1], -1)
    return F.linear(x, weight, bias)


def conv_transpose2d(
    x: Tensor, weight: Tensor, bias: Tensor | None, stride: Sizes, padding: Sizes, output_padding: Sizes
) -> Tensor:
    """`F.conv_transpose2d`."""
    if fits(x, weight, bias, len(weight), weight.shape[1]):
        axes = zip(x.shape[2:], weight.shape[2:], stride, padding, output_padding, strict=True)
        grid = [(side - 1) * s - 2 * p + k + more for side, k, s, p, more in axes]
        if min(grid) > 0:
            shape = (len(x), weight.shape[1], *grid)
            return Convolve.apply(x, weight, bias, shape, Geometry(stride, padding, (1, 1)), True)
    return F.conv_transpose2d(x, weight, bias, stride, padding, output_padding)


def same_conv(x: Tensor, weight: Tensor, bias: Tensor | None, dilation: int = 1) -> Tensor:
    """`F.conv2d` with the padding that keeps the size, by Winograd's method where that is the faster one."""
    kernel, (h, w) = weight.shape[3], x.shape[2:]
    padding, side = kernel // 2 * dilation, min(h, w) // dilation
    if not fits(x, weight, bias, weight.shape[1], len(weight)):
        return card_conv(x, weight, bias, 1, padding, dilation)
    tiles = len(x) * h * w / TILE**2
    if kernel in (3, 5) and side >= TILE and min(weight.shape[:2]) >= MIN_CHANNELS and tiles >= MIN_TILES:
        return Winograd.apply(x, weight, bias, 6 if kernel == 3 and side >= LARGE_SIDE else TILE, dilation)
    return conv(x, weight, bias, 1, padding, dilation)


def sparse_conv(x: Tensor, weight: Tensor, bias: Tensor | None, blocks: tuple[Block, ...] = ()) -> Tensor:
    """`F.conv2d` with the padding that keeps the size, for a kernel with odd sides.

    `blocks` promises that the kernel is zero elsewhere, and needs no gradient there. Without it the kernel is dense.
    """
    if fits(x, weight, bias, weight.shape[1], len(weight)):
        return Sparse.apply(x, weight, bias, blocks or (Block(*map(range, weight.shape)),))
    return card_conv(x, weight, bias, padding=(weight.shape[2] // 2, weight.shape[3] // 2))


def two_groups(x: Tensor, layer: nn.Conv2d) -> Tensor:
    """A size-keeping `layer` of two equal groups. The kernels take them as one, with zeros between the groups."""
    if not (takes(x) or gpu.takes(x)):
        return layer(x)
    one, other = layer.weight.chunk(2)
    kernel = torch.cat([F.pad(one, (0, 0, 0, 0, 0, len(one))), F.pad(other, (0, 0, 0, 0, len(one), 0))])
    halves = range(len(one)), range(len(one), len(kernel))
    blocks = tuple(Block(half, half, *map(range, kernel.shape[2:])) for half in halves)
    return sparse_conv(x, kernel, layer.bias, blocks)


def merged(branches: Iterable[Any]) -> tuple[Tensor, tuple[Block, ...]]:
    """Dilated convolutions as one undilated kernel, with zeros where a branch has no tap, and where the taps are."""
    reaches = [branch.dilation[0] * (branch.kernel_size[0] // 2) for branch in branches]
    centre = max(reaches)
    kernels, blocks = [], []
    for i, (branch, reach) in enumerate(zip(branches, reaches, strict=True)):
        taps = slice(centre - reach, centre + reach + 1, branch.dilation[0])
        kernel = branch.weight.new_zeros(*branch.weight.shape[:2], 2 * centre + 1, 2 * centre + 1)
        kernel[..., taps, taps] = branch.weight
        kernels.append(kernel)
        outputs, places = range(i * len(kernel), (i + 1) * len(kernel)), range(2 * centre + 1)[taps]
        blocks.append(Block(outputs, range(branch.in_channels), places, places))
    return torch.cat(kernels), tuple(blocks)


def side_by_side(x: Tensor, branches: nn.ModuleList) -> Tensor:
    """The joined outputs of size-keeping convolutions that have no bias."""
    if takes(x) or (x.shape[1] > 1 and x[0, 0].numel() <= SMALL):
        kernel, blocks = merged(branches)
        return sparse_conv(x, kernel.to(memory_format=torch.channels_last), None, blocks)
    layers: list[Any] = list(branches)
    return torch.cat(
        [card_conv(x, each.weight, None, 1, each.padding, each.dilation) for each in layers], dim=1
    )


def pair_maps(first: Tensor, second: Tensor, fc1: nn.Linear, weights: Tensor) -> Tensor | None:
    """LGSF's maps, as `PairMaps` defines them, or None where the kernels do not apply."""
    if not takes(first, second, weights):
        return None
    return PairMaps.apply(first, second, fc1.weight, fc1.bias, weights)


def _normalises(x: Tensor, norm: BatchNorm | nn.GroupNorm) -> bool:
    return norm.affine and takes(x, norm.weight) and x.shape[1] == len(norm.weight) < x.numel()


def batch_norm(x: Tensor, norm: BatchNorm, relu: bool, track: bool = True, batches: int = 1) -> Tensor:
    """`norm` of (N, channels, ...), or of several `batches` of one size, end to end, each by its own statistics.

    In training the running statistics follow the first batch, and without `track` none.
    """
    track = track and norm.training and norm.track_running_stats
    running = (norm.running_mean, norm.running_var) if track or not norm.training else (None, None)
    assert norm.momentum is not None
    if norm.training and _normalises(x, norm) and len(x) % batches == 0:
        layout = (batches, x.numel() // x.shape[1] // batches, x.shape[1], 1, relu)
        return Normalise.apply(x, norm.weight, norm.bias, layout, norm.eps, (float(norm.momentum), *running))
    if batches > 1:
        return torch.cat(
            [batch_norm(part, norm, relu, track and not i) for i, part in enumerate(x.chunk(batches))]
        )
    y = F.batch_norm(x, *running, norm.weight, norm.bias, norm.training, norm.momentum, norm.eps)
    return y.relu_() if relu else y


def group_norm(x: Tensor, norm: nn.GroupNorm, relu: bool) -> Tensor:
    if _normalises(x, norm):
        layout = (len(x), x[0, 0].numel(), x.shape[1], x.shape[1] // norm.num_groups, relu)
        return Normalise.apply(x, norm.weight, norm.bias, layout, norm.eps, (0.0, None, None))
    return norm(x).relu_() if relu else norm(x)


def normalise(x: Tensor, norm: BatchNorm | nn.GroupNorm, relu: bool) -> Tensor:
    """`norm`, and a ReLU if asked for."""
    if isinstance(norm, nn.GroupNorm):
        return group_norm(x, norm, relu)
    if norm.training and norm.track_running_stats and norm.num_batches_tracked is not None:
        norm.num_batches_tracked += 1
    return batch_norm(x, norm, relu)


def tanh(x: Tensor) -> Tensor:
    return Tanh.apply(x) if takes(x) else x.tanh()


def gelu(x: Tensor) -> Tensor:
    return Gelu.apply(x) if takes(x) else F.gelu(x)


def max_pool(x: Tensor) -> Tensor:
    """Over 2×2 pixels, rounding the sides up."""
    return Pool.apply(x, False) if takes(x) else F.max_pool2d(x, 2, ceil_mode=True)


def avg_pool(x: Tensor) -> Tensor:
    """Over 2×2 pixels, rounding the sides up."""
    return Pool.apply(x, True) if takes(x) else F.avg_pool2d(x, 2, ceil_mode=True)
