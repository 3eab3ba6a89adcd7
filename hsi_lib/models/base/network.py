"""Methods that train a torch network: the literal and the tuned path, precision, and saved weights."""

from abc import abstractmethod
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import AbstractContextManager, contextmanager, nullcontext
from copy import copy
from functools import partial
from pathlib import Path
from typing import Any, ClassVar, Literal, Self

import numpy as np
import safetensors.torch
import torch
from pydantic import Field, NonNegativeFloat, PositiveFloat
from torch import Tensor, nn

from hsi_lib.data.pixels import Cube
from hsi_lib.data.scaling import Scaler
from hsi_lib.errors import HsiError
from hsi_lib.models.base.method import Method
from hsi_lib.models.base.options import Idle, Options
from hsi_lib.models.base.task import Task
from hsi_lib.models.layers.tuned.gpu import switch as gpu
from hsi_lib.models.layers.tuned.kernels import library
from hsi_lib.models.layers.tuned.paths import set_path
from hsi_lib.training.device import cuda_settings, has_compiler, has_fast_bf16, keep_freed_memory
from hsi_lib.training.memory import naming_what_to_lower
from hsi_lib.training.mps import avoiding_faults
from hsi_lib.training.optimise import (
    OptimiserName,
    ScheduleName,
    Step,
    make_optimiser,
    minimising,
    rate_factor,
)
from hsi_lib.training.trainer import Draw, Trainer


class NetworkOptions(Options):
    """The options of every neural network: the scaling of its input, and how it is computed."""

    path: Literal["tuned", "literal"] = "tuned"
    """literal computes the network as its paper writes it, and tuned computes the same function faster."""
    precision: Literal["auto", "fp32", "bf16"] = "auto"
    """The floating-point format. auto is fp32 at the `paper` budget. At the others it takes bf16 on the tuned path
    if the hardware has it."""
    compile: bool | None = None
    """Whether training uses torch.compile, which takes a while to start. Only True does."""


class Fp32Options(NetworkOptions):
    """For a method that is never compiled, and whose `precision` is always fp32."""

    def without_effect(self) -> Idle:
        yield from super().without_effect()
        yield "compile", "this method is never compiled"
        if self.precision == "bf16":
            yield "precision", "this method always computes in fp32"


class RecipeOptions(NetworkOptions):
    """For a method with one optimiser."""

    implied = {"validation_share": 0.0}

    validation_share: float = Field(0.0, ge=0, lt=1)
    """The share of each class's training pixels that is kept back for validation."""
    optimiser: OptimiserName = "adam"
    """The optimiser that updates the weights: sgd, adam, adamw or rmsprop."""
    lr: PositiveFloat = 1e-3
    """The learning rate, before the schedule and the warm-up lower it."""
    momentum: float = Field(0.9, ge=0, lt=1)
    """The momentum of SGD, or the first beta of Adam and AdamW. RMSprop does not use it."""
    weight_decay: NonNegativeFloat = 0.0
    """The strength of weight decay, which pulls the weights towards zero."""
    schedule: ScheduleName = "cosine"
    """How the learning rate falls during training. constant keeps it, and poly, cosine and linear take it to zero.
    stairs_10 multiplies it by 0.9 after each tenth of the run, and stairs_25 by 0.8 after each 25th."""
    warmup: float = Field(0.0, ge=0, le=1)
    """The share of the steps over which the learning rate rises from zero."""
    class_balance: float = Field(0.0, ge=0, le=1)
    """How much more rare classes weigh in the loss: a pixel's weight is its class's size to the power of minus this
    value. At 0 every pixel counts the same, and at 1 every class does."""

    def without_effect(self) -> Idle:
        yield from super().without_effect()
        if self.optimiser == "rmsprop":
            yield "momentum", "RMSprop has no momentum. Choose another optimiser"


class NetworkMethod(Method):
    """A method whose learnt state is one `nn.Module`, `network_`."""

    options_type: ClassVar[type[Options]] = NetworkOptions
    rewrites: ClassVar[tuple[str, ...]] = ()  # what the tuned path does differently, and why that is exact
    bench_options: ClassVar[Mapping[str, Any]] = {}  # what `hsi-book bench` changes of the paper's settings
    # time the literal path on this batch size, if the paper's is too large
    literal_batch: ClassVar[int | None] = None

    network_: Any  # a subclass declares its own type
    was_compiled = False

    @abstractmethod
    def build(self) -> nn.Module:
        """The untrained network, for `n_features` inputs and `n_classes` classes."""

    @property
    def tuned(self) -> bool:
        return self.options.path == "tuned"

    @property
    def precision(self) -> str:
        if isinstance(self.options, Fp32Options):
            return "fp32"
        if self.options.precision != "auto":
            return self.options.precision
        return "bf16" if self.budget != "paper" and self.tuned and has_fast_bf16(self.device) else "fp32"

    @property
    def n_parameters(self) -> int:
        return sum(parameter.numel() for parameter in self.network_.parameters())

    def create_network(self) -> None:
        """Set `network_`. It is built on the CPU, so that a seed gives the same first weights on any device."""
        self.network_ = self.build().to(self.device)

    def untrained(self, n_features: int, n_classes: int, **changes: Any) -> Self:
        """A copy with `changes` to its options, and a new `network_` of these sizes, which needs no data."""
        twin = copy(self)
        twin.options = self.options.model_copy(update=changes)
        twin.classes_, twin.scaler_ = np.arange(n_classes), Scaler(np.zeros(n_features), np.ones(n_features))
        twin.create_network()
        return twin

    def plain_network(self, n_features: int, n_classes: int) -> nn.Module:
        raise self._no_network("it makes its scores in a way of its own, and does not define plain_network")

    @contextmanager
    def running(self) -> Iterator[None]:
        with (
            naming_what_to_lower(self.name, self.options, self.device),
            avoiding_faults(self.device),
            cuda_settings() if self.device.type == "cuda" else nullcontext(),
            keep_freed_memory() if self.tuned else nullcontext(),
            library.kernels(self.tuned and self.device.type == "cpu"),
            gpu.kernels(self.device, self.tuned and library.allowed()),
        ):
            yield

    def autocast(self) -> AbstractContextManager[object]:
        """The setting for a forward pass."""
        return torch.autocast(self.device.type, torch.bfloat16) if self.precision == "bf16" else nullcontext()

    def tensor(self, array: np.ndarray) -> Tensor:
        return torch.from_numpy(array).to(self.device)

    def compiled(self, function: Callable[..., Any], steps: int | None = None) -> Callable[..., Any]:
        """`function` through `torch.compile` if the option `compile` is True, whatever the number of `steps`."""
        if not self.options.compile:
            return function
        if not has_compiler(self.device):
            raise HsiError(
                "compile=True needs Linux and a C++ compiler (g++), Python's headers and, on a GPU, Triton. "
                "Install them, or leave it out."
            )
        self.was_compiled = True
        return torch.compile(function, dynamic=False)

    def restore(self, folder: Path, description: Mapping[str, Any]) -> Self:
        """A model predicts in the precision that it was trained in, on any hardware."""
        if "precision" in description:
            self.options = self.options.model_copy(update={"precision": description["precision"]})
        return super().restore(folder, description)

    def save_state(self, folder: Path) -> None:
        weights = {
            name: value.to("cpu", copy=True).contiguous()
            for name, value in self.network_.state_dict().items()
        }
        (folder / "weights.safetensors").write_bytes(safetensors.torch.save(weights))

    def load_state(self, folder: Path) -> None:
        self.create_network()
        self.network_.load_state_dict(safetensors.torch.load_file(folder / "weights.safetensors"))
        self.network_.eval()


class RecipeMethod(NetworkMethod):
    """A network trained by one optimiser, as its `RecipeOptions` say. Its `Tunable` layers follow the option `path`."""

    def create_network(self) -> None:
        super().create_network()
        set_path(self.network_, self.tuned)

    def _task(self, cube: Cube, train_labels: np.ndarray, validation_labels: np.ndarray | None) -> Task:
        task = super()._task(cube, train_labels, validation_labels)
        share = getattr(self.options, "validation_share", 0)  # a user's options need not have it
        return task.holding_out(share, self.seed) if share else task

    def make_optimiser(self, parameters: Iterable[nn.Parameter]) -> torch.optim.Optimizer:
        o = self.options
        return make_optimiser(parameters, o.optimiser, o.lr, o.weight_decay, o.momentum, fused=self.tuned)

    def learning_rate(self, step: int, steps: int) -> float:
        return self.options.lr * rate_factor(self.options.schedule, step, steps, self.options.warmup)

    def _minimise(self, trainer: Trainer, steps: int, losses: Step, draw: Draw, **more: Any) -> None:
        """Train `network_` on `losses` of each step's draws. `more` goes to `trainer.run`."""
        optimiser = self.make_optimiser(self.network_.parameters())
        step = minimising(optimiser, losses, self.autocast)
        rates = {optimiser: partial(self.learning_rate, steps=steps)}
        trainer.run("train", steps, step, draw, rates, network=self.network_, optimiser=optimiser, **more)
        self.network_.eval()

    def class_weights(self, task: Task) -> Tensor | None:
        if not self.options.class_balance:
            return None
        return self.tensor(task.train.counts.astype(np.float32) ** np.float32(-self.options.class_balance))
