"""What a network costs: parameters, arithmetic, memory and time. No training is needed."""

import json
import time
import weakref
from collections.abc import Callable, Iterable, Mapping
from functools import cache
from itertools import product
from typing import Any

import numpy as np
import torch
from torch import Tensor, nn
from torch.nn.attention import SDPBackend, sdpa_kernel
from torch.utils._python_dispatch import TorchDispatchMode
from torch.utils._pytree import tree_leaves
from torch.utils.flop_counter import FlopCounterMode

from hsi_lib.data.scaling import Scaler
from hsi_lib.errors import HsiError
from hsi_lib.models.base.method import Method
from hsi_lib.models.base.network import NetworkMethod
from hsi_lib.models.base.patch import PatchMethod
from hsi_lib.models.layers.plain import ImageNetwork
from hsi_lib.models.registry import create_method, method_class
from hsi_lib.training.device import resolve_device

Measured = (
    str | tuple[str, Mapping[str, Any]] | Method
)  # a name, a name with options, or a method as it was made


def count_flops(function: Callable[[Tensor], Tensor], sample: Tensor) -> int:
    """The operations in all products of matrices and convolutions, by torch's counter. A multiply-add is two.

    It has no formula for most fused kernels of attention and recurrence, so these are made to run step by step.
    """
    fused = torch.backends.mha.get_fastpath_enabled(), torch.backends.mkldnn.enabled
    torch.backends.mha.set_fastpath_enabled(False)
    torch.backends.mkldnn.enabled = False  # type: ignore[assignment]
    try:
        with sdpa_kernel(SDPBackend.MATH), FlopCounterMode(display=False) as counter:
            function(sample)
    finally:
        torch.backends.mha.set_fastpath_enabled(fused[0])
        torch.backends.mkldnn.enabled = fused[1]
    return counter.get_total_flops()


class _PeakMemory(TorchDispatchMode):
    """The most bytes that the results of operations held at one time."""

    def __init__(self) -> None:
        super().__init__()
        self.held: dict[int, int] = {}
        self.peak = 0

    def __torch_dispatch__(self, func: Any, types: Any, args: tuple = (), kwargs: dict | None = None) -> Any:
        result = func(*args, **(kwargs or {}))
        given = {id(t.untyped_storage()) for t in tree_leaves((args, kwargs)) if isinstance(t, Tensor)}
        for storage in (t.untyped_storage() for t in tree_leaves(result) if isinstance(t, Tensor)):
            if id(storage) not in given and id(storage) not in self.held:
                self.held[id(storage)] = storage.nbytes()
                weakref.finalize(storage, self.held.pop, id(storage))
        self.peak = max(self.peak, sum(self.held.values()))
        return result


def peak_bytes(network: nn.Module, patches: Tensor) -> int:
    """The weights, the input, and the most that a forward pass holds at once. A kernel's own scratch is not seen."""
    with _PeakMemory() as memory:
        network(patches)
    return memory.peak + patches.nbytes + sum(value.nbytes for value in network.state_dict().values())


def _n_features(method: Method, n_bands: int) -> int:
    """What its network reads of a cube with so many bands."""
    count = method.derive(np.zeros((1, n_bands), dtype=np.float32)).shape[-1]
    return min(count, method.options.components or count) if method.options.reduces else count


@cache
def count_parameters(name: str, settings: str, n_bands: int, n_classes: int) -> int:
    """Of a method's network, with its `settings` as JSON, on a scene of so many bands and classes."""

    def count(method: Any, bands: int) -> int:
        features = _n_features(method, bands)
        method.classes_, method.scaler_ = np.arange(n_classes), Scaler(np.zeros(features), np.ones(features))
        with torch.random.fork_rng([]):
            own = sum(parameter.numel() for parameter in method.build().parameters())
        inner = getattr(method, "inner", None)
        return own + (count(inner, method.options.code_size) if hasattr(inner, "build") else 0)

    return count(method_class(name)("paper", 0, "cpu", **json.loads(settings)), n_bands)


class _Scoring(nn.Module):
    """A patch method's way from patches to scores, which may be more than one call of its network."""

    def __init__(self, method: PatchMethod) -> None:
        super().__init__()
        self.network, self.forward, side = method.network_, method.logits, method.options.patch_size
        self.input_shape = (method.n_features, side, side)


def _untrained(given: Method, n_bands: int, n_classes: int) -> nn.Module:
    """On the CPU and the literal path, where torch does all the arithmetic."""
    if not isinstance(given, NetworkMethod):
        raise HsiError(f"Costs are measured for methods that have a network, and {given.name} does not.")
    method = type(given)(given.budget, 0, "cpu", **dict(given.options) | {"path": "literal"})
    with torch.random.fork_rng([]):
        if isinstance(method, PatchMethod):
            network: nn.Module = _Scoring(method.untrained(_n_features(method, n_bands), n_classes))
        else:  # a plain network derives its own features
            kept = method.options.components if method.options.reduces else None
            network = method.plain_network(min(n_bands, kept or n_bands), n_classes)
    return network.eval().requires_grad_(False)


def _methods(names: Iterable[Measured] | Mapping[str, Measured], budget: str) -> dict[str, Method]:
    methods = {}
    names = [names] if isinstance(names, str) else names
    for label, given in names.items() if isinstance(names, Mapping) else ((None, each) for each in names):
        if not isinstance(given, Method):
            name, options = (given, {}) if isinstance(given, str) else given
            given = create_method(name, budget, 0, "cpu", **options)
        if (label := label or given.name) in methods:
            raise HsiError(
                f"{label} is to be measured twice. Give each a label, as in {{'small': ..., 'large': ...}}."
            )
        methods[label] = given
    return methods


@torch.no_grad()
def measure_costs(
    names: Iterable[Measured] | Mapping[str, Measured],
    n_bands: int,
    n_classes: int,
    device: str = "cpu",
    repeats: int = 8,
    batch: int = 1,
    *,
    budget: str = "paper",
) -> dict[str, dict[str, np.ndarray]]:
    """Measure each network's parameters, arithmetic, memory and time, on its literal path and for one patch.

    The keys are `parameters`, `largest` (the parameters of the largest layer), `mflops`, `megabytes` and `seconds`.
    `seconds` has a value for each repeat, in which the methods take turns; the others are exact. `mflops` is what
    torch's `FlopCounterMode` counts: two for each multiply-add in convolutions, dense layers, attention and recurrence.
    A whole-image network is measured on one image of 32 × 32 pixels, and has a further key `pixels` that says so.

    Parameters
    ----------
    names
        The methods, as for `grid`: names or pairs of a name and options, with labels if this is a mapping. A method
        that you have made, trained or loaded is measured with its own budget and options.
    n_bands
        The number of bands that the networks are built for.
    n_classes
        The number of classes.
    device
        Where the networks are timed, such as "cpu" or "cuda".
    repeats
        How many times each network is timed.
    batch
        The number of patches in a timed call.
    budget
        The budget whose sizes the networks have. "paper" is the published size.
    """
    costs, timed, where = {}, [], resolve_device(device)
    for label, method in _methods(names, budget).items():
        network: Any = _untrained(method, n_bands, n_classes)
        samples = torch.ones(batch, *network.input_shape)
        exact = {
            "parameters": sum(parameter.numel() for parameter in network.parameters()),
            "largest": max(sum(p.numel() for p in layer.parameters(False)) for layer in network.modules()),
            "mflops": count_flops(network, samples[:1]) / 1e6,
            "megabytes": peak_bytes(network, samples[:1]) / 2**20,
        } | ({"pixels": samples[0, 0].numel()} if isinstance(network, ImageNetwork) else {})
        costs[label] = {key: np.array([value]) for key, value in exact.items()}
        timed.append((network.to(where), samples.to(where)))
    seconds = np.zeros((repeats + 1, len(timed)))
    for repeat, (i, (network, samples)) in product(range(repeats + 1), enumerate(timed)):
        began = time.perf_counter()
        network(samples).cpu()
        seconds[repeat, i] = time.perf_counter() - began
    return {label: own | {"seconds": seconds[1:, i] / batch} for i, (label, own) in enumerate(costs.items())}
