"""torch's layers under their own names, with a tuned path through the C++ kernels."""

from torch import Tensor, nn

from hsi_lib.models.layers.tuned.native.convolution import (
    Geometry,
    conv,
    conv_transpose2d,
    linear,
    torch_conv,
)
from hsi_lib.models.layers.tuned.native.library import takes
from hsi_lib.models.layers.tuned.native.normalisation import BatchNorm, batch_norm, group_norm
from hsi_lib.models.layers.tuned.paths import Tunable


class Linear(nn.Linear, Tunable):
    def _tuned(self, x: Tensor) -> Tensor:
        return linear(x, self.weight, self.bias)


class Conv2d(nn.Conv2d, Tunable):
    padding: tuple[int, ...]

    def _conv_forward(self, input: Tensor, weight: Tensor, bias: Tensor | None) -> Tensor:
        return torch_conv(
            input, weight, bias, Geometry(self.stride, self.padding, self.dilation), self.groups
        )

    def _tuned(self, x: Tensor) -> Tensor:
        if self.groups > 1:
            return self._conv_forward(x, self.weight, self.bias)
        return conv(x, self.weight, self.bias, self.stride, self.padding, self.dilation)


class ConvTranspose2d(nn.ConvTranspose2d, Tunable):
    """One with no groups and no dilation."""

    padding: tuple[int, ...]

    def _tuned(self, x: Tensor) -> Tensor:
        return conv_transpose2d(x, self.weight, self.bias, self.stride, self.padding, self.output_padding)


def normalise(x: Tensor, norm: BatchNorm | nn.GroupNorm, relu: bool) -> Tensor:
    """`norm`, and a ReLU if asked for."""
    if isinstance(norm, nn.GroupNorm):
        return group_norm(x, norm, relu)
    if norm.training and norm.track_running_stats and norm.num_batches_tracked is not None:
        norm.num_batches_tracked += 1
    return batch_norm(x, norm, relu)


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
