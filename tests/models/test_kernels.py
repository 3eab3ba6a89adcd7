"""The C++ kernels against torch in double precision, and what happens where they cannot be built."""

import copy
import shutil
from pathlib import Path

import pytest
import torch
import torch.nn.functional as F
from hypothesis import HealthCheck, assume, given, settings
from hypothesis import strategies as st
from torch import nn
from torch.nn.grad import conv2d_weight
from torch.utils._python_dispatch import TorchDispatchMode

import hsi_lib as hsi
from hsi_lib.errors import HsiError
from hsi_lib.models.layers.tuned import kernels as door
from hsi_lib.models.layers.tuned import layers, ops3d, winograd
from hsi_lib.models.layers.tuned.native import library
from hsi_lib.models.layers.tuned.paths import set_path
from hsi_lib.models.lgsf.network import GSFEM
from hsi_lib.runs.training import using_threads
from hsi_lib.training.trainer import Trainer

quick = settings(max_examples=40, derandomize=True, deadline=None, suppress_health_check=list(HealthCheck))
sides, channels = st.integers(1, 11), st.sampled_from([1, 3, 4, 8, 10, 16, 17, 24, 40, 50])


@pytest.fixture(scope="module", params=[(8, 1), (8, 3), (16, 2)], ids="{0[0]} lanes, {0[1]} threads".format)
def built(request):
    """The compiler splits vectors of 16 lanes, so the code for AVX-512 is checked on any machine with AVX2."""
    if library.loaded() is None:
        pytest.skip("the kernels cannot be built here")
    lanes, threads = request.param
    return library.build(shutil.which("g++"), ("-mavx2", f"-DLANES={lanes}")), threads


@pytest.fixture
def kernels(built, monkeypatch):
    monkeypatch.delenv(library.SWITCH, raising=False)
    monkeypatch.setattr(library, "loaded", lambda: built[0])
    with using_threads(built[1]), library.kernels():
        yield


def assert_same(ours, theirs, *shapes, offset=0.0, tolerance=1e-5):
    """Equal results and gradients on random tensors, relative to the largest value. Ours must have used a kernel."""
    torch.manual_seed(0)
    inputs = [(torch.randn(shape) + offset).requires_grad_() for shape in shapes]
    doubles = [x.detach().double().requires_grad_() for x in inputs]
    called, call = [], library.loaded
    library.loaded = lambda: called.append(1) or call()
    try:
        found = ours(*inputs)
    finally:
        library.loaded = call
    expected = theirs(*doubles)
    assert called
    upstream = torch.randn(expected.shape)
    gradients = torch.autograd.grad(found, inputs, upstream)
    expected_gradients = torch.autograd.grad(expected, doubles, upstream.double())
    for a, b in zip((found, *gradients), (expected, *expected_gradients), strict=True):
        torch.testing.assert_close(a.double(), b, rtol=0, atol=tolerance * max(1, b.abs().max().item()))


@quick
@given(st.data(), st.integers(2, 3), channels, channels, st.integers(1, 3))
def test_convolution(kernels, monkeypatch, data, axes, inputs, outputs, samples):
    monkeypatch.setattr(door, "_gains", lambda *_: True)
    grid, kernel, stride, padding, dilation = (
        data.draw(st.tuples(*[st.integers(*span)] * axes))
        for span in ((1, 11), (1, 4), (1, 3), (0, 3), (1, 2))
    )
    assume(outputs >= door.MIN_OUTPUTS)
    assume(all(n + 2 * p > d * (k - 1) for n, p, d, k in zip(grid, padding, dilation, kernel, strict=True)))
    how = stride, padding, dilation
    assert_same(
        lambda *tensors: door.conv(*tensors, *how),
        lambda *tensors: (F.conv2d if axes == 2 else F.conv3d)(*tensors, *how),
        (samples, inputs, *grid), (outputs, inputs, *kernel), (outputs,),
    )  # fmt: skip


@quick
@given(sides, sides, channels, st.sampled_from([4, 16, 19]), st.integers(1, 3), st.integers(0, 1))
def test_transposed_convolution(kernels, height, width, inputs, outputs, stride, padding):
    how = (stride, stride), (padding, padding), (stride - 1, 0)
    assert_same(
        lambda *tensors: door.conv_transpose2d(*tensors, *how),
        lambda *tensors: F.conv_transpose2d(*tensors, *how),
        (2, inputs, height, width), (inputs, outputs, 3, 3), (outputs,),
    )  # fmt: skip


@pytest.mark.parametrize("kernel", [3, 5])
@pytest.mark.parametrize("shape", [(1, 16, 45, 38), (40, 21, 4, 7), (2, 50, 24, 24), (1, 16, 61, 64)])
@pytest.mark.parametrize(("outputs", "dilation"), [(16, 1), (27, 1), (48, 1), (16, 2), (19, 3)])
def test_winograd(kernels, kernel, shape, outputs, dilation):
    def ours(*tensors):
        result = winograd.convolve(*tensors, dilation)
        assert ("Winograd" in result.grad_fn.name()) == (min(shape[2:]) >= 4 * dilation)
        return result

    shapes = shape, (outputs, shape[1], kernel, kernel), (outputs,)
    assert_same(ours, lambda *tensors: F.conv2d(*tensors, 1, "same", dilation), *shapes, tolerance=5e-5)


def test_dilated_winograd_in_large_tiles(kernels):
    assert_same(
        lambda x, weight: winograd.convolve(x, weight, None, 2),
        lambda x, weight: F.conv2d(x, weight, padding=2, dilation=2),
        (1, 16, 121, 125), (16, 16, 3, 3), tolerance=5e-5,
    )  # fmt: skip


def test_linear(kernels):
    assert_same(door.linear, F.linear, (3, 701, 150), (300, 150), (300,))


def through(layer, tuned):
    """The layer as a function of its input and its parameters."""
    layer = copy.deepcopy(layer) if tuned else copy.deepcopy(layer).double()
    set_path(layer, tuned)
    names = [name for name, _ in layer.named_parameters()]

    def function(x, *values):
        return torch.func.functional_call(layer, dict(zip(names, values, strict=True)), x)

    function.layer = layer
    return function


def assert_same_layer(layer, shape, **limits):
    ours, theirs = through(layer, True), through(layer, False)
    assert_same(ours, theirs, shape, *(p.shape for p in layer.parameters()), **limits)
    for a, b in zip(ours.layer.buffers(), theirs.layer.buffers(), strict=True):
        torch.testing.assert_close(a, b.to(a.dtype), rtol=1e-4, atol=1e-5)


@quick
@given(st.sampled_from([3, 24, 48]), sides, st.sampled_from([1, 5, 9]))
def test_depthwise_convolution(kernels, width, length, field):
    layer = ops3d.Conv(width, width, (1, 1, field), padding=(0, 0, field // 2), groups=width)
    assert_same_layer(layer, (3, width, 4, 5, length))


@quick
@given(channels, sides, sides)
def test_gradient_of_a_square_depthwise_kernel(kernels, width, height, length):
    x, gradient = torch.randn(2, 1, width, height, length)
    expected = conv2d_weight(x.double(), (width, 1, 5, 5), gradient.double(), padding=2, groups=width)
    torch.testing.assert_close(door.depthwise_weights(x, gradient, 5), expected.float(), atol=1e-4, rtol=1e-5)


@quick
@given(channels, sides, st.sampled_from([3, 70]), st.booleans())
def test_batch_normalisation(kernels, width, height, length, relu):
    layer = layers.Sequential(ops3d.Norm(width), *[ops3d.ReLU()] * relu)
    assert_same_layer(layer, (2, width, height, 2, length))


def test_a_large_mean_costs_the_variance_no_digits(kernels):
    assert_same_layer(ops3d.Norm(8), (4, 8, 9, 9, 9), offset=1000.0, tolerance=2e-4)


@quick
@given(st.sampled_from([(1, 5), (16, 96), (4, 12), (8, 8)]), sides, st.integers(1, 3))
def test_group_normalisation(kernels, sizes, height, samples):
    assert_same_layer(layers.Sequential(nn.GroupNorm(*sizes), nn.ReLU()), (samples, sizes[1], height, 5))


@pytest.mark.parametrize(("ours", "theirs"), [(door.tanh, torch.tanh), (door.gelu, F.gelu)])
def test_activations(kernels, ours, theirs):
    assert_same(lambda x: ours(3 * x), lambda x: theirs(3 * x), (3, 7, 51), tolerance=1e-6)
    extremes = torch.tensor([[0, 1e-12, -1e-3, 30, -30, 1e6, -1e6, 1e30, torch.nan]])
    torch.testing.assert_close(ours(extremes), theirs(extremes), rtol=1e-6, atol=1e-9, equal_nan=True)


@quick
@given(channels, sides, st.booleans())
def test_scaled_residuals(kernels, width, length, by_sample):
    shape = (3, width, 9, 9, length)
    assert_same(
        lambda *tensors: ops3d.add_scaled(*tensors, tuned=True),
        lambda *tensors: ops3d.add_scaled(*tensors, tuned=False),
        shape, shape, shape[1 - by_sample : 2],
    )  # fmt: skip
    assert_same(
        ops3d.modulate, lambda x, y, s: x * (1 + y.tanh() * s.view(-1, 1, 1, 1)), shape, shape, (width,)
    )


@st.composite
def spans(draw, size):
    start = draw(st.integers(0, size - 1))
    return range(start, draw(st.integers(start + 1, size)), draw(st.integers(1, 3)))


@quick
@given(st.data(), st.sampled_from([1, 3, 8, 16]), st.sampled_from([4, 6, 16]), sides, st.integers(1, 70))
def test_a_kernel_with_gaps(kernels, data, inputs, outputs, height, width):
    shape = (outputs, inputs, *data.draw(st.tuples(*[st.sampled_from([1, 3, 7])] * 2)))
    blocks = tuple(data.draw(st.lists(st.builds(door.Block, *map(spans, shape)), max_size=4)))
    mask = torch.zeros(shape) if blocks else torch.ones(shape)
    for block in blocks:
        mask[tuple(slice(span.start, span.stop, span.step) for span in block)] = 1
    assert_same(
        lambda x, weight, bias: door.sparse_conv(x, weight * mask, bias, blocks),
        lambda x, weight, bias: F.conv2d(x, weight * mask, bias, padding="same"),
        (4, inputs, height, width), shape, (outputs,),
    )  # fmt: skip


def test_winograd_reads_some_channels_of_a_wider_image(kernels):
    assert_same(
        lambda x, weight: winograd.convolve(x.movedim(-1, 1)[:, 20:], weight, None),
        lambda x, weight: F.conv2d(x.movedim(-1, 1)[:, 20:], weight, padding=1),
        (2, 30, 31, 40), (16, 20, 3, 3), tolerance=5e-5,
    )  # fmt: skip


@quick
@given(channels, sides, sides)
def test_pooling_breaks_ties_as_torch_does(kernels, width, rows, cols):
    def with_ties(x):
        return x - x.detach() + x.detach().round()

    assert_same(
        lambda x: door.max_pool(with_ties(x)),
        lambda x: F.max_pool2d(with_ties(x), 2, ceil_mode=True),
        (2, width, rows, cols),
    )
    assert_same(door.avg_pool, lambda x: F.avg_pool2d(x, 2, ceil_mode=True), (2, width, rows, cols))


@quick
@given(st.integers(1, 40), st.sampled_from([(4, 8), (1, 8), (3, 5), (9, 19)]), sides, st.integers(0, 2))
def test_pairs(kernels, n, sizes, pixels, layout):
    (width, hidden), module = sizes, GSFEM(*sizes)
    halves = [
        lambda x: x.chunk(2, dim=-1),
        lambda x: x.mT.contiguous().mT.chunk(2, dim=-1),
        lambda x: (x[..., :width], x[..., width:].contiguous()),
    ][layout]
    ours, theirs = through(module, True), through(module, False)
    assert_same(
        lambda x, *values: ours(halves(x), *values),
        lambda x, *values: theirs(halves(x), *values),
        (3, pixels, n, 2 * width), (hidden, 2 * width), (hidden,), (1, hidden), (1,),
    )  # fmt: skip


def test_shapes_that_do_not_fit_never_reach_a_kernel(kernels):
    x = torch.zeros(1, 16, 32, 32)
    for weight, bias in [((16, 17, 3, 3), 16), ((16, 16, 3, 3), 15)]:
        for function in (door.conv, winograd.convolve, door.sparse_conv):
            with pytest.raises(RuntimeError):
                function(x, torch.zeros(weight), torch.zeros(bias))
    with pytest.raises(RuntimeError, match="do not fit"):
        GSFEM(4, 8)._tuned(x, x)


def first_gradients(name, scene, split, **options):
    model = hsi.create_method(name, "smoke", device="cpu", precision="fp32", **options)
    model.fit(scene.cube, split.train_labels, trainer=Trainer(limit=1))
    gradients = [0 * p if p.grad is None else p.grad for p in model.network_.parameters()]
    statistics = [value for key, value in model.network_.state_dict().items() if "running" in key]
    return torch.cat([x.flatten() for x in gradients]), torch.cat([torch.zeros(1), *statistics])


@pytest.mark.parametrize(
    "name", ["lgsf", "camhsnet", "cscn", "cmcgan", "freenet", "a2s2k", "ssrn", "r2d", "enlfcn"]
)
def test_a_step_has_the_literal_gradient_with_and_without_the_kernels(
    name, tiny_scene, tiny_split, monkeypatch
):
    literal, literal_statistics = first_gradients(name, tiny_scene, tiny_split, path="literal")
    for switch in ("on", "off"):
        monkeypatch.setenv(library.SWITCH, switch)
        tuned, statistics = first_gradients(name, tiny_scene, tiny_split)
        assert (tuned - literal).norm() < 1e-3 * literal.norm()
        torch.testing.assert_close(statistics, literal_statistics, rtol=1e-3, atol=1e-5)


def test_a_network_is_plain_torch_outside_a_run():
    assert not library.takes(torch.zeros(1))


def test_a_compiler_that_fails_is_named_once_and_torch_takes_over(tmp_path, monkeypatch):
    if library.loaded() is None:
        pytest.skip("the kernels cannot be built here")
    compiler, notes = tmp_path / "c++", []
    compiler.write_text("#!/bin/sh\necho 'fatal error: omp.h: No such file' >&2\nexit 1\n")
    compiler.chmod(0o755)
    monkeypatch.setenv("CXX", str(compiler))
    monkeypatch.setattr(library, "default_listener", lambda: notes.append)
    monkeypatch.setattr(library, "loaded", library.cache(library.loaded.__wrapped__))
    for _ in range(2):
        with library.kernels():
            assert not library.takes(torch.zeros(1))
    assert len(notes) == 1 and "omp.h: No such file" in notes[0]["text"]


def test_the_kernels_are_compiled_into_the_users_cache(tmp_path, monkeypatch):
    if library.loaded() is None:
        pytest.skip("the kernels cannot be built here")
    compiler = tmp_path / "c++"  # it hands over the library that is there already, which is quicker
    compiler.write_text(f'#!/bin/sh\nfor last; do :; done\ncp "{library.loaded()._name}" "$last"\n')
    compiler.chmod(0o755)
    monkeypatch.setenv("HSI_BOOK_CACHE", str(tmp_path / "cache"))
    library.build(str(compiler), ())
    compiler.unlink()
    assert Path(library.build(str(compiler), ())._name).parent == tmp_path / "cache" / "kernels"


def test_the_switch_is_on_or_off(monkeypatch):
    monkeypatch.setenv(library.SWITCH, "maybe")
    with pytest.raises(HsiError, match="on or off, not 'maybe'"), library.kernels():
        pass


@pytest.mark.parametrize("tuned", [False, True])
@pytest.mark.parametrize("bands", [7, 8])
@pytest.mark.parametrize("kernel", [(1, 1, 7), (3, 3, 7), (3, 7)])
def test_a_strided_output_of_one_band_is_right_in_any_layout(kernel, bands, tuned):
    """oneDNN gets these wrong with AVX-512."""
    torch.manual_seed(0)
    stride = (1,) * (len(kernel) - 1) + (2,)
    layer = (ops3d.Conv if len(kernel) == 3 else layers.Conv2d)(1, 24, kernel, stride)
    set_path(layer, tuned)
    layout = torch.channels_last_3d if len(kernel) == 3 else torch.channels_last
    x = torch.randn(4, 1, *(9,) * (len(kernel) - 1), bands).to(memory_format=layout)
    weight = layer.weight.detach().double().requires_grad_()
    right = (F.conv3d if len(kernel) == 3 else F.conv2d)(x.double(), weight, layer.bias.double(), stride)
    found = layer(x)
    torch.testing.assert_close(found, right.float())
    (ours,), (true,) = (
        torch.autograd.grad(found.sum(), layer.weight),
        torch.autograd.grad(right.sum(), weight),
    )
    torch.testing.assert_close(ours, true.float(), atol=1e-3, rtol=1e-4)


@pytest.mark.parametrize("tuned", [False, True])
@pytest.mark.parametrize(
    ("kernel", "stride", "bands"), [((3, 3, 3), 2, 1), ((1, 1, 7), 4, 3), ((5, 5, 7), 1, 4)]
)
def test_a_kernel_longer_than_its_input_has_the_right_gradient_in_bf16(kernel, stride, bands, tuned):
    """oneDNN gets these wrong with AVX-512 BF16."""
    torch.manual_seed(0)
    layer = ops3d.Conv(4, 8, kernel, (1, 1, stride), tuple(side // 2 for side in kernel))
    set_path(layer, tuned)
    x = torch.randn(8, 4, 3, 3, bands).to(memory_format=torch.channels_last_3d)
    (true,) = torch.autograd.grad(layer(x).square().sum(), layer.weight)
    with torch.autocast("cpu", torch.bfloat16):
        found = layer(x)
    (ours,) = torch.autograd.grad(found.float().square().sum(), layer.weight)
    assert (ours - true).norm() < 0.02 * true.norm()


@pytest.mark.parametrize("path", ["literal", "tuned"])
@pytest.mark.parametrize("name", ["camhsnet", "fcn3d", "dpyresnet", "gan3d", "adgan", "cmcgan", "ms3dnet"])
def test_bf16_avoids_the_call_that_amx_gets_wrong(name, path, tiny_scene, tiny_split):
    """Few machines have AMX, so this looks at the calls: none has a stride along an output of one value."""
    calls = []

    class Watch(TorchDispatchMode):
        def __torch_dispatch__(self, func, types, args=(), kwargs=None):
            result = func(*args, **(kwargs or {}))
            if func is torch.ops.aten.convolution.default:
                calls.append(args[3][-1] > 1 and result.shape[-1] == 1)
            return result

    with Watch():
        model = hsi.create_method(name, "smoke", device="cpu", precision="bf16", path=path)
        model.fit(tiny_scene.cube, tiny_split.train_labels, trainer=Trainer(limit=1))
    assert calls and not any(calls)
