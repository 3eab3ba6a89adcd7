"""torch's layers, with a tuned path through the C++ kernels."""

from typing import Any

import torch
import torch.nn.functional as F
from torch import Tensor, nn

from hsi_lib.models.layers.tuned.gpu import switch as gpu
from hsi_lib.models.layers.tuned.kernels import (
    BatchNorm,
    Geometry,
    card_conv,
    conv,
    conv_transpose2d,
    depthwise_weights,
    linear,
    normalise,
    takes,
    torch_conv,
)
from hsi_lib.models.layers.tuned.paths import Tunable


class Linear(nn.Linear, Tunable):
    def _tuned(self, x: Tensor) -> Tensor:
        return linear(x, self.weight, self.bias)


class SafeConv2d(nn.Conv2d):
    """torch's layer without its faults, which a strided convolution of a small map can meet."""

    padding: tuple[int, ...]

    def _conv_forward(self, input: Tensor, weight: Tensor, bias: Tensor | None) -> Tensor:
        return torch_conv(
            input, weight, bias, Geometry(self.stride, self.padding, self.dilation), self.groups
        )


class Conv2d(SafeConv2d, Tunable):
    def _tuned(self, x: Tensor) -> Tensor:
        if self.groups > 1:
            return self._conv_forward(x, self.weight, self.bias)
        return conv(x, self.weight, self.bias, self.stride, self.padding, self.dilation)


class ConvTranspose2d(nn.ConvTranspose2d, Tunable):
    """One with no groups and no dilation."""

    padding: tuple[int, ...]

    def _tuned(self, x: Tensor) -> Tensor:
        return conv_transpose2d(x, self.weight, self.bias, self.stride, self.padding, self.output_padding)


class Sequential(nn.Sequential, Tunable):
    """Tuned, a normalisation and the ReLU after it are one pass over the maps."""

    def _tuned(self, x: Tensor) -> Tensor:
        layers = list(self)
        while layers:
            layer = layers.pop(0)
            fuses = isinstance(layer, nn.GroupNorm) or (isinstance(layer, BatchNorm) and layer.training)
            if fuses and layers and isinstance(layers[0], nn.ReLU) and takes(x):
                x, layers = normalise(x, layer, relu=True), layers[1:]  # type: ignore[arg-type]
            else:
                x = layer(x)
        return x


class Depthwise(nn.Conv2d, Tunable):
    """A 5×5 kernel for each channel, or the sum of several such for each group."""

    bias: nn.Parameter

    def __init__(self, in_channels: int, width: int) -> None:
        super().__init__(in_channels, width, 5, padding=2, groups=width)

    def forward(self, x: Tensor) -> Tensor:
        each = self.weight.view(-1, 1, 5, 5)
        if self.tuned and gpu.takes(x):
            y = card_conv(x, each, padding=2, groups=len(each)).permute(0, 2, 3, 1)
        elif self.works_round_cpu(x) and len(x) == 1:  # the faster gradient is that of one image
            y = _Depthwise.apply(x, each.to(x.dtype)).permute(0, 2, 3, 1)
        else:
            return super().forward(x)
        if self.in_channels > self.out_channels:
            y = y.unflatten(3, (self.out_channels, -1)).sum(4)
        return (y + self.bias.to(y.dtype)).permute(0, 3, 1, 2)


class _Depthwise(torch.autograd.Function):
    """Both gradients as forward convolutions, for which oneDNN has fast depthwise kernels."""

    @staticmethod
    def forward(ctx: Any, x: Tensor, weight: Tensor) -> Tensor:
        ctx.save_for_backward(x, weight)
        ctx.native = takes(x, weight)
        return F.conv2d(x, weight, padding=2, groups=len(weight))

    @staticmethod
    def backward(ctx: Any, grad: Tensor) -> tuple[Tensor, Tensor]:
        x, weight = ctx.saved_tensors
        grad_x = F.conv2d(grad, weight.flip(2, 3), padding=2, groups=len(weight))
        if ctx.native:
            return grad_x, depthwise_weights(x, grad, 5)
        return grad_x, F.conv2d(x, grad.transpose(0, 1), padding=2, groups=len(weight)).transpose(0, 1)
