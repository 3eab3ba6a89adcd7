"""Operations on (N, channels, height, width, bands) volumes, each with a literal and a tuned path.

The literal path is PyTorch's own operation. The tuned path keeps channels last in memory, and works round
the shapes for which the library kernels are slow. Both compute one function of the same parameters.
"""

import math
from typing import Any

import torch
import torch.nn.functional as F
from torch import Tensor, nn
from torch.nn.grad import conv2d_weight

from hsi_lib.models.layers.tuned.kernels import (
    AddScaled,
    Depthwise,
    Geometry,
    card_conv,
    conv,
    gelu,
    normalise,
    takes,
    torch_conv,
)
from hsi_lib.models.layers.tuned.paths import Tunable as Tunable
from hsi_lib.models.layers.tuned.paths import set_path as set_path
from hsi_lib.training.device import has_fast_bf16

CHANNELS_LAST = "Volumes are stored channels-last, which changes the layout in memory and no value."


def as_rows(x: Tensor) -> Tensor:
    """(N, C, H, W, L) -> (N, H·W, L·C): one row a pixel. It is a view when channels are last in memory."""
    return x.permute(0, 2, 3, 4, 1).reshape(x.shape[0], -1, x.shape[4] * x.shape[1])


def as_image(x: Tensor) -> Tensor:
    """(N, C, H, W, L) -> (N, L·C, H, W): the bands among the channels."""
    return x.movedim(1, 4).flatten(3).permute(0, 3, 1, 2)


def from_rows(rows: Tensor, like: Tensor) -> Tensor:
    """Undo `as_rows(like)`."""
    n, channels, height, width, bands = like.shape
    return rows.view(n, height, width, bands, channels).permute(0, 4, 1, 2, 3)


class Conv(nn.Conv3d, Tunable):
    """A 3-D convolution. Tuned, it runs as a 2-D convolution where its kernel allows."""

    bias: nn.Parameter
    padding: tuple[int, ...]

    def forward(self, x: Tensor) -> Tensor:
        how = Geometry(self.stride, self.padding, self.dilation)
        return torch_conv(x, self.weight, self.bias, how, self.groups)

    def _tuned(self, x: Tensor) -> Tensor:
        n, channels, height, width, bands = x.shape
        spectral = self.kernel_size[:2] == (1, 1)
        if self.kernel_size[2] == bands and not self.padding[2] and self.groups == 1:
            # The kernel spans the band axis, so the bands are just more input channels.
            image = as_rows(x).view(n, height, width, -1).permute(0, 3, 1, 2)
            weight = self.weight.permute(0, 4, 1, 2, 3).flatten(1, 2)
            y = conv(image, weight, self.bias, self.stride[:2], self.padding[:2])
            return y.permute(0, 2, 3, 1).unsqueeze(3).permute(0, 4, 1, 2, 3)
        if spectral and channels > 1:
            # The kernel sees one pixel, so the two spatial axes are one: (N, C, H·W, L).
            image = as_rows(x).view(n, -1, bands, channels).permute(0, 3, 1, 2)
            weight = self.weight.squeeze(2)
            if self.groups == 1:
                y = conv(image, weight, self.bias, self.stride[1:], self.padding[1:])
            elif self.groups == channels == len(weight) and takes(x, weight) and self._keeps_size():
                y = Depthwise.apply(image, weight, self.bias)
            elif self.works_round_cpu(x):
                y = _Depthwise.apply(image, weight.to(x.dtype), self.bias.to(x.dtype))
            else:
                y = card_conv(image, weight, self.bias, self.stride[1:], self.padding[1:], groups=self.groups)
            return y.unflatten(2, (height, width))
        weight = self.weight.to(memory_format=torch.channels_last_3d)
        if self.groups == 1:
            return conv(x, weight, self.bias, self.stride, self.padding)
        return torch_conv(
            x, weight, self.bias, Geometry(self.stride, self.padding, self.dilation), self.groups
        )

    def strided(self, x: Tensor, stride: tuple[int, ...]) -> Tensor:
        """The same kernel at another stride, and without padding."""
        weight = self.weight.to(memory_format=torch.channels_last_3d)
        return torch_conv(x, weight, self.bias, Geometry(stride, (0, 0, 0), self.dilation), self.groups)

    def _keeps_size(self) -> bool:
        return self.stride == (1, 1, 1) and self.padding == (0, 0, (self.kernel_size[2] - 1) / 2)


class _Depthwise(torch.autograd.Function):
    """A size-keeping depthwise convolution along the last axis, with a faster weight gradient."""

    @staticmethod
    def forward(ctx: Any, x: Tensor, weight: Tensor, bias: Tensor) -> Tensor:
        ctx.save_for_backward(x, weight)
        return F.conv2d(x, weight, bias, padding=(0, weight.shape[3] // 2), groups=len(weight))

    @staticmethod
    def backward(ctx: Any, grad: Tensor) -> tuple[Tensor, Tensor, Tensor]:
        x, weight = ctx.saved_tensors
        channels, _, _, length = weight.shape
        padding = (0, length // 2)
        grad_x = F.conv2d(grad, weight.flip(3), padding=padding, groups=channels)
        # A depthwise kernel is the diagonal of a dense one, and the dense gradient is several times faster.
        dense = conv2d_weight(x, (channels, channels, 1, length), grad, padding=padding)
        return grad_x, dense.diagonal().permute(2, 0, 1).unsqueeze(1), grad.sum((0, 2, 3))


class Norm(nn.BatchNorm3d, Tunable):
    """Batch normalisation. Tuned, it takes four positions a row: 24 channels leave vector units idle."""

    running_mean: Tensor
    running_var: Tensor
    num_batches_tracked: Tensor
    momentum: float

    def forward(self, x: Tensor) -> Tensor:
        if not self.works_round_cpu(x):
            return super().forward(x)
        if self.training and takes(x):
            return normalise(x, self, relu=False)
        fold = math.gcd(x.numel() // self.num_features, 4)
        rows = as_rows(x).reshape(-1, fold * self.num_features)
        mean, variance = self._measure(rows, fold) if self.training else (self.running_mean, self.running_var)
        mean, variance, weight, bias = (
            torch.cat([v] * fold) for v in (mean, variance, self.weight, self.bias)
        )
        if self.training:
            return from_rows(_Normalise.apply(rows, mean, variance, weight, bias, self.eps, fold), x)
        return from_rows(F.batch_norm(rows, mean, variance, weight, bias, eps=self.eps), x)

    @torch.no_grad()
    def _measure(self, rows: Tensor, fold: int) -> tuple[Tensor, Tensor]:
        """Each channel's mean and variance over the batch, which also update the running values."""
        unused = self.weight.new_zeros(2, rows.shape[1])
        means, variances = torch.batch_norm_update_stats(rows, unused[0], unused[1], 0.0)
        # The variance of the whole is the mean of the folds' variances plus the variance of their means.
        between, mean = torch.var_mean(means.view(fold, -1), dim=0, correction=0)
        variance = variances.view(fold, -1).mean(0) + between
        count = len(rows) * fold
        self.running_mean.lerp_(mean, self.momentum)
        self.running_var.lerp_(variance * count / (count - 1), self.momentum)
        self.num_batches_tracked += 1
        return mean, variance


class _Normalise(torch.autograd.Function):
    """Normalise rows of `fold` positions by the batch's own statistics, with the gradient through those."""

    @staticmethod
    def forward(
        ctx: Any,
        x: Tensor,
        mean: Tensor,
        variance: Tensor,
        weight: Tensor,
        bias: Tensor,
        eps: float,
        fold: int,
    ) -> Tensor:
        ctx.save_for_backward(x, mean, variance, weight)
        ctx.eps, ctx.fold = eps, fold
        return F.batch_norm(x, mean, variance, weight, bias, eps=eps)

    @staticmethod
    def backward(ctx: Any, grad: Tensor) -> tuple[Tensor | None, ...]:
        x, mean, variance, weight = ctx.saved_tensors
        scale = (variance + ctx.eps).rsqrt()
        _, grad_weight, grad_bias = torch.ops.aten.native_batch_norm_backward(
            grad, x, weight, None, None, mean, scale, True, ctx.eps, [False, True, True]
        )
        # dx = gain·(g − mean(g·x̂)·x̂ − mean(g)), where x̂ = (x − mean)·scale and the means span all folds.
        gain = (weight * scale).to(grad.dtype)
        means = torch.stack([grad_weight, grad_bias]).view(2, ctx.fold, -1).mean(1) / len(x)
        slope, offset = -gain * means.tile(ctx.fold)
        grad_x = F.batch_norm(x, mean, variance, slope, offset, eps=ctx.eps).addcmul_(grad, gain)
        return grad_x, None, None, grad_weight, grad_bias, None, None


def channel_means(x: Tensor, tuned: bool) -> Tensor:
    """Global average pooling: (N, C, H, W, L) -> (N, C)."""
    if not tuned:
        return x.mean((2, 3, 4))
    return as_rows(x).sum(1).unflatten(1, (-1, x.shape[1])).mean(1) / (x.shape[2] * x.shape[3])


def add_scaled(x: Tensor, y: Tensor, scale: Tensor, tuned: bool) -> Tensor:
    """x + y ⊙ scale, for a scale of shape (C,) or (N, C)."""
    if not tuned:
        return x + y * scale[..., None, None, None]
    if takes(x, y, scale) and x.shape == y.shape and scale.shape in (x.shape[:2], x.shape[1:2]):
        return AddScaled.apply(x, y, scale, False)
    # Repeated along the bands, the scale multiplies whole rows instead of a few channels at a time.
    wide = scale.tile(x.shape[4]).unsqueeze(-2).to(y.dtype)
    return from_rows(torch.addcmul(as_rows(x), as_rows(y), wide), x)


def modulate(x: Tensor, gate: Tensor, scale: Tensor) -> Tensor:
    """x ⊙ (1 + tanh(gate) ⊙ scale), for a scale of shape (C,)."""
    if takes(x, gate, scale) and x.shape == gate.shape and scale.shape == x.shape[1:2]:
        return AddScaled.apply(x, gate, scale, True)
    return add_scaled(x, x * gate.tanh(), scale, tuned=True)


class ReLU(nn.ReLU, Tunable):
    """ReLU after a `Conv` or a `Norm`. Tuned, it overwrites their output, which their gradients do not need."""

    def forward(self, x: Tensor) -> Tensor:
        return _OverwritingRelu.apply(x) if self.works_round_cpu(x) else F.relu(x)


class _OverwritingRelu(torch.autograd.Function):
    """`relu_` would do, but its input is a view, and autograd would then copy the whole gradient."""

    @staticmethod
    def forward(ctx: Any, x: Tensor) -> Tensor:
        y = x.data.relu_()
        ctx.save_for_backward(y)
        return y

    @staticmethod
    def backward(ctx: Any, grad: Tensor) -> Tensor:
        return torch.ops.aten.threshold_backward(grad, *ctx.saved_tensors, 0)


class GELU(Tunable):
    """GELU. Tuned, it is handed dense rows, for which oneDNN has faster kernels in both directions."""

    def forward(self, x: Tensor) -> Tensor:
        if not (self.works_round_cpu(x) and x.dtype == torch.bfloat16 and has_fast_bf16(x.device)):
            return gelu(x) if self.tuned else F.gelu(x)
        return from_rows(_OneDnnGelu.apply(as_rows(x)), x)


class _OneDnnGelu(torch.autograd.Function):
    """PyTorch uses oneDNN for GELU's gradient only if it is given oneDNN's own tensors."""

    @staticmethod
    def forward(ctx: Any, x: Tensor) -> Tensor:
        ctx.save_for_backward(x)
        return F.gelu(x)

    @staticmethod
    def backward(ctx: Any, grad: Tensor) -> Tensor:
        (x,) = ctx.saved_tensors
        return torch.ops.aten.gelu_backward(grad.to_mkldnn(), x.to_mkldnn()).to_dense()
