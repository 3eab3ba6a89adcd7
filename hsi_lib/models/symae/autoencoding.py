"""What `SymAE` and `Coherent` share: training the autoencoder, and applying it to the spectra of a cube."""

import hashlib
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Literal, Self

import numpy as np
import torch
from pydantic import Field, NonNegativeFloat, NonNegativeInt, PositiveFloat, PositiveInt, model_validator
from torch import Tensor, nn

from hsi_lib.data.pixels import Cube, Pixels
from hsi_lib.data.scaling import Scaling, smooth_bands
from hsi_lib.errors import DivergedError, HsiError
from hsi_lib.models.base.network import NetworkMethod, NetworkOptions
from hsi_lib.models.base.options import Idle
from hsi_lib.models.base.task import Task
from hsi_lib.models.layers.tuned.paths import set_path
from hsi_lib.models.registry import RESERVED
from hsi_lib.models.symae.groups import Grouping, Groups, make_groups
from hsi_lib.models.symae.network import SideBySide, SymmetricAutoencoder, reconstruction_loss
from hsi_lib.training.device import describe_device, full_precision, send
from hsi_lib.training.muon import make_muon
from hsi_lib.training.optimise import ScheduleName, make_optimiser, rate_factor
from hsi_lib.training.trainer import Trainer

Code = Literal["coherent", "nuisance", "both"]

ROWS = 4096  # spectra that go through a trained network at a time
BLOWN_UP = 1000  # a last loss of so many times the spectra's mean square (or of 1) has diverged


class AutoencoderOptions(NetworkOptions):
    implied = {"band_smoothing": 0.0, "first_weights": "pytorch"}

    scaling: Scaling = "global_minmax"  # D5
    band_smoothing: float = Field(0.0, ge=0, le=100)
    """The standard deviation, in bands, of a Gaussian filter that smooths each spectrum. 0 leaves it as it is. The
    paper has no smoothing."""
    grouping: Grouping = "classes"
    """Which spectra form a group. `classes` groups training pixels by class. `blocks` takes 3 × 3 squares of the scene
    and `random` takes any nine pixels, so neither uses a label (Section VI-A)."""
    datapoint_size: PositiveInt = 8
    """The number of spectra in a datapoint, which are drawn from one group and share a coherent code."""
    coherent_size: NonNegativeInt = 128
    """The length of the coherent code, which holds what a group has in common. The paper takes 128 on Indian Pines and
    Houston, and 64 on its other scenes. 0 removes the code, as in Figure 10."""
    nuisance_size: NonNegativeInt = 128
    """The length of the nuisance code, which holds what sets a spectrum apart from its group. The paper takes the same
    length as for the coherent code. 0 removes the code, as in Figure 10."""
    code: Code = "coherent"
    """Which code stands in for a spectrum once the autoencoder is trained: coherent, nuisance or both."""
    width: int = Field(300, ge=2)
    """The number of units in the wide hidden layers of the encoders and the decoder (D1)."""
    first_weights: Literal["glorot", "pytorch"] = "glorot"
    """How the weights start (D1). glorot is Glorot's uniform draw with biases of zero, as in Flux, in which the paper's
    results were made. pytorch is PyTorch's default, as in the authors' later notebook."""
    dropout: float = Field(0.5, ge=0, lt=1)
    """The dropout rate of the nuisance code (Equation 3)."""
    inner_dropout: float = Field(0.25, ge=0, lt=1)
    """The dropout rate inside the nuisance encoder (D2)."""

    steps: PositiveInt = 4000 * 2048
    """The number of steps that train the autoencoder. The paper takes 4000 epochs of 2048 batches, or 3000 epochs where
    the codes have length 64 (Section V-A)."""
    batch_size: PositiveInt = 256
    """The number of datapoints in each step."""
    optimiser: Literal["adam", "muon"] = "adam"
    """The optimiser of the autoencoder's weight matrices: adam (D6) or muon. The biases always have Adam."""
    lr: PositiveFloat = 1e-4
    """The autoencoder's learning rate, before the schedule and the warm-up lower it (D6)."""
    weight_decay: NonNegativeFloat = 0.0
    """The weight decay of the weight matrices, which is decoupled from the gradient as in AdamW (D6)."""
    schedule: ScheduleName = "constant"
    """How the learning rate falls: constant (D6), poly, cosine, linear, stairs_10 or stairs_25."""
    warmup: float = Field(0.0, ge=0, le=1)
    """The share of the steps over which the learning rate rises from zero."""

    @property
    def code_size(self) -> int:
        return self.coherent_size * (self.code != "nuisance") + self.nuisance_size * (self.code != "coherent")

    @model_validator(mode="after")
    def _code_exists(self) -> Self:
        if not self.code_size:
            raise ValueError(f"code={self.code!r} has size 0, so give it a size or choose another code")
        return self

    def without_effect(self) -> Idle:
        yield from super().without_effect()
        if not self.nuisance_size:
            yield "dropout inner_dropout", "nuisance_size=0 leaves no nuisance code"


@dataclass(frozen=True, eq=False)
class MappedCube:
    """A lazy cube: `function` of the spectra (n, bands) of another, worked out for the part that is read."""

    source: Cube
    function: Callable[[np.ndarray], np.ndarray]
    size: int  # of each result

    @property
    def shape(self) -> tuple[int, ...]:
        return (*self.source.shape[:-1], self.size)

    def __getitem__(self, key: Any, /) -> np.ndarray:
        with np.errstate(over="ignore"):
            spectra = np.asarray(self.source[key], dtype=np.float32)
        valid = np.isfinite(spectra).all(axis=-1)
        results = np.full((*valid.shape, self.size), np.nan, dtype=np.float32)
        if valid.any():
            results[valid] = self.function(spectra[valid])
        return results

    def computed(self) -> np.ndarray:
        """The whole of it, as an array."""
        pixels = Pixels(self)
        results = np.empty((*pixels.grid, self.size), dtype=np.float32)
        for strip in pixels.strips():
            results[strip.index] = pixels.read(strip)
        return results.reshape(self.shape)


class AutoencodingMethod(NetworkMethod):
    """A method whose first stage trains a symmetric autoencoder, `network_["autoencoder"]`."""

    revision = 3
    budgets = {
        "laptop": {"scaling": "global_standard", "optimiser": "muon", "lr": 4e-3, "weight_decay": 0.05,
                   "schedule": "linear", "warmup": 0.05, "steps": 3500, "batch_size": 128, "width": 160,
                   "band_smoothing": 2.0, "first_weights": "pytorch"},
        "smoke": {"scaling": "global_standard", "optimiser": "muon", "lr": 2e-3, "steps": 6, "batch_size": 8,
                  "width": 32, "coherent_size": 16, "nuisance_size": 16, "first_weights": "pytorch"},
    }  # fmt: skip

    options: AutoencoderOptions
    network_: nn.ModuleDict

    def derive(self, spectra: np.ndarray) -> np.ndarray:
        return smooth_bands(spectra, self.options.band_smoothing)

    def build(self) -> nn.ModuleDict:
        o = self.options
        autoencoder = SymmetricAutoencoder(
            self.n_features, o.coherent_size, o.nuisance_size, o.width, o.dropout, o.inner_dropout
        )
        set_path(autoencoder, self.tuned)
        return nn.ModuleDict({"autoencoder": self._started(autoencoder)})

    def _started(self, network: nn.Module) -> nn.Module:
        """A new network, with the weights that the option `first_weights` asks for."""
        for layer in network.modules():
            if isinstance(layer, nn.Linear) and self.options.first_weights == "glorot":
                nn.init.xavier_uniform_(layer.weight)
                nn.init.zeros_(layer.bias)
        return network

    @property
    def autoencoder(self) -> Any:
        return self.network_["autoencoder"]

    def check(self, pixels: Pixels) -> None:
        super().check(pixels)
        if self.options.grouping == "blocks" and pixels.is_table:
            raise HsiError(
                "grouping='blocks' needs an image, not a table of spectra. Use grouping='classes'."
            )

    def workload(self, n_train: int, grid: tuple[int, ...]) -> float:
        return self.options.steps * self.options.batch_size * self.options.datapoint_size

    def shared_stage(self) -> tuple[str, dict[str, Any]]:
        return "symae", self.options.model_dump(include=AutoencoderOptions.model_fields.keys() - {"code"})

    def _optimisers(self, replayed: bool) -> dict[str, Any]:
        """One for the weight matrices and one for the biases, since Muon takes only matrices."""
        o = self.options
        weights, biases = ([p for p in self.autoencoder.parameters() if p.ndim == ndim] for ndim in (2, 1))
        return {
            "weights": make_muon(weights, o.lr, o.weight_decay, replayed)
            if o.optimiser == "muon"
            else make_optimiser(weights, "adamw", o.lr, o.weight_decay, fused=self.tuned),
            "biases": make_optimiser(biases, "adam", o.lr, fused=self.tuned),
        }

    def learn_autoencoder(self, task: Task, trainer: Trainer) -> None:
        """Section 3.4: fresh datapoints at every step, and no loss but their reconstruction."""
        self.create_network()
        groups = make_groups(task, self.options.grouping, trainer.random())
        prepared = self.prepare(groups.spectra)
        key = self._identity(prepared, groups.sizes) + "-replayed" * trainer.replays
        with trainer.sharing("autoencoder", key) as shared:
            self._reconstruct(groups, prepared, shared)
        self.network_.eval()
        self._refuse_divergence(groups.spectra[:: len(prepared) // ROWS + 1])

    def _identity(self, prepared: np.ndarray, sizes: np.ndarray) -> str:
        """A hash of all that the trained autoencoder depends on, down to how its sums are rounded."""
        unsaid = {"code", "first_weights"} if self.options.first_weights == "pytorch" else {"code"}
        settings = self.options.model_dump(include=AutoencoderOptions.model_fields.keys() - unsaid)
        setup = self.precision, describe_device(self.device), torch.get_num_threads(), torch.__version__
        owner = "" if self.name in RESERVED else self.name  # a user's subclass may train otherwise
        about = repr((sorted(settings.items()), owner, self.revision, self.seed, setup, sizes.tolist()))
        return hashlib.sha256(about.encode() + prepared.tobytes()).hexdigest()[:20]

    def _reconstruct(self, groups: Groups, prepared: np.ndarray, trainer: Trainer) -> None:
        o, optimisers = self.options, self._optimisers(trainer.replays)
        spectra, rebuild = self.tensor(prepared), self.compiled(self.autoencoder)

        random = trainer.random()  # seeding it again takes a tenth of the time of making a new one

        def draw(number: int) -> tuple[Tensor, Tensor | None]:
            """The datapoints, as rows of the distinct spectra that were drawn or, if that is None, of all."""
            random.seed([trainer.seed, 1, number])
            rows = groups.draw(o.batch_size, o.datapoint_size, random)
            if trainer.replays:  # the same shapes at every step
                return send(rows, self.device), None
            distinct, members = np.unique(rows, return_inverse=True)
            sent = send(np.concatenate([members.ravel(), distinct]), self.device)  # one copy a step
            return sent[: rows.size].view(rows.shape), sent[rows.size :]

        def step(members: Tensor, distinct: Tensor | None) -> dict[str, Tensor]:
            drawn = spectra if distinct is None else spectra[distinct]
            with self.autocast():
                rebuilt = rebuild(drawn, members)
            loss = reconstruction_loss(rebuilt, drawn[members])
            self.autoencoder.zero_grad()
            loss.backward()
            for optimiser in optimisers.values():
                optimiser.step()
            return {"loss": loss}

        rates = dict.fromkeys(
            optimisers.values(), lambda n: o.lr * rate_factor(o.schedule, n, o.steps, o.warmup)
        )
        trainer.run("autoencoder", o.steps, step, draw, rates, network=self.autoencoder, **optimisers)

    def _refuse_divergence(self, spectra: np.ndarray) -> None:
        """A finite loss can have blown up too, and a classifier would still make something of the codes."""
        rebuilt = self._apply(lambda rows: self.autoencoder.rebuild(rows[:, None])[:, 0], spectra)
        wanted = self.prepare(spectra).astype(np.float64)
        if not (error := np.mean((rebuilt - wanted) ** 2)) < BLOWN_UP * max(float(np.mean(wanted**2)), 1):
            raise DivergedError(
                f"Training diverged: the reconstruction error is {error:.3g}. Lower the learning rate."
            )

    def _apply(self, function: Callable[[Tensor], Tensor], spectra: np.ndarray) -> np.ndarray:
        """`function` of raw spectra (n, bands). Always in fp32: bf16 would blur the codes of similar classes."""
        with torch.no_grad(), full_precision(self.device):
            pieces = (self.prepare(spectra[start : start + ROWS]) for start in range(0, len(spectra), ROWS))
            return np.concatenate([function(self.tensor(piece)).cpu().numpy() for piece in pieces])

    def _encoder(self) -> nn.Module:
        names = ("coherent", "nuisance") if self.options.code == "both" else (self.options.code,)
        return SideBySide(getattr(self.autoencoder, name) for name in names)

    def encode(self, spectra: np.ndarray) -> np.ndarray:
        """Raw spectra (n, bands) to their codes: each spectrum alone, with no mean and no dropout (Section 3.5)."""
        return self._apply(self._encoder(), spectra)

    def codes_of(self, pixels: Pixels) -> MappedCube:
        return MappedCube(pixels.cube, self.encode, self.options.code_size)

    # What users call.

    def transform(self, cube: Cube) -> np.ndarray:
        """The cube with each spectrum replaced by its code, (..., code size); NaN where there is no data."""
        return self.codes_of(self.open_cube(cube)).computed()

    def redatum(self, cube: Cube, reference: np.ndarray) -> np.ndarray:
        """Virtual spectra (Eq. 5), in the cube's units: each pixel under the nuisance of the spectrum `reference`."""
        self.open_cube(cube)
        reference = np.asarray(reference, dtype=np.float32)
        if reference.shape != (self.n_bands_,) or not np.isfinite(reference).all():
            raise HsiError(
                f"The reference is one spectrum of {self.n_bands_} bands with data, such as cube[row, column]."
            )
        if not (self.options.coherent_size and self.options.nuisance_size):
            raise HsiError("Redatuming needs both encoders. Train with both code sizes above 0.")
        prepared = self.tensor(self.prepare(reference))

        def virtual(spectra: np.ndarray) -> np.ndarray:
            return self.scaler_.undo(
                self._apply(lambda rows: self.autoencoder.redatum(rows, prepared), spectra)
            )

        return MappedCube(cube, virtual, self.n_bands_).computed()
