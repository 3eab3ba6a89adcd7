"""The matrix products that resize maps on a GPU give torch's values."""

from functools import partial

import pytest
import torch
import torch.nn.functional as F

from hsi_lib.models.layers.tuned.resampling import by_matrices


@pytest.mark.parametrize("shape", [(1, 3, 19, 8), (2, 4, 1, 5)])
def test_doubling_and_pooling(shape):
    x = torch.randn(shape, generator=torch.Generator().manual_seed(0))
    doubled = by_matrices(x, partial(F.interpolate, scale_factor=2, mode="linear"))
    torch.testing.assert_close(doubled, F.interpolate(x, scale_factor=2, mode="bilinear"))
    pooled = by_matrices(x, partial(F.adaptive_avg_pool1d, output_size=7))
    torch.testing.assert_close(pooled, F.adaptive_avg_pool2d(x, 7))
