"""How near a run is to what its paper describes. It is worked out from the run's settings, and never typed."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import cache
from typing import TYPE_CHECKING, Any, Literal, get_args

from hsi_lib.claims.published import Row
from hsi_lib.data.pixels import tiles_along

if TYPE_CHECKING:
    from hsi_lib.runs.run import Run

Evidence = Literal["published recipe", "full model", "changed model", "stand-in"]  # the strongest first

# An option that is in none of these three groups belongs to the model or to its input.
AIDS = {
    "band_smoothing": "band smoothing",
    "augment": "augmentation",
    "class_balance": "class weights",
    "label_smoothing": "label smoothing",
}
TRAINING = {
    *("optimiser", "lr", "momentum", "weight_decay", "schedule", "warmup", "decay", "batch_size", "keep"),
    *("epochs", "steps", "max_steps", "validation_share", "penalties", "gammas", "folds", "first_weights"),
    *("generator_lr", "fresh_targets", "fusion_steps", "fusion_lr", "game_steps", "game_batch", "game_lr"),
    *("head_epochs", "head_batch_size", "head_lr", "crop_batch", "crop_repeats", "steps_per_tile"),
}
NO_EFFECT = {"path", "precision", "compile", "references", "clustering", "pairs", "method", "method_options"}
PROJECTIONS = (
    "whiten",
    "pca_range",
    "mnf",
)  # the scalings that mix bands. The others only change their units


@dataclass(frozen=True)
class Stage:
    """The settings of one method in a run, and those that its paper gives it."""

    own: Mapping[str, Any]
    published: Mapping[str, Any]

    def differences(self) -> set[str]:
        # `pairs` is a module of LGSF, and in SymAE the classes that a figure draws.
        ignored = NO_EFFECT - {"pairs"} if isinstance(self.own.get("pairs"), bool) else NO_EFFECT
        return {name for name, value in self.own.items() if value != self.published[name]} - ignored

    def changes(self) -> set[str]:
        """The options in which the architecture or the input is not the paper's."""
        rescaled = not {self.own["scaling"], self.published["scaling"]} & set(PROJECTIONS)
        return self.differences() - TRAINING - AIDS.keys() - ({"scaling"} if rescaled else set())


@cache
def _paper_defaults(method_type: Any, grid: tuple[int, ...]) -> dict[str, Any]:
    return method_type.resolve_options("paper", {}).on_grid(grid).model_dump(mode="json")


def _stage(run: "Run", method_type: Any, own: Mapping[str, Any]) -> Stage:
    published = dict(_paper_defaults(method_type, tuple(run.grid)))
    for name, values in (run.label.allowed(method_type.name) if isinstance(run.label, Row) else {}).items():
        if name in own and (values == "any" or own[name] in values):
            published[name] = own[name]
    if "tile" in own and min(own["tile"], published["tile"]) >= max(run.grid[1:]):  # neither cuts the scene
        published["tile"] = own["tile"]
    return Stage(own, published)


def stages(run: "Run") -> list[Stage]:
    """One, or for an encoder in front of another method, one for each."""
    from hsi_lib.models.registry import method_class

    found = [_stage(run, run.method_type, run.settings)]
    if "method_options" in run.settings:
        found.append(_stage(run, method_class(run.settings["method"]), run.settings["method_options"]))
    return found


def changes(run: "Run") -> frozenset[str]:
    return frozenset(name for stage in stages(run) for name in stage.changes())


def departures(run: "Run") -> frozenset[str]:
    """Its `changes`, and the aids in which it differs from its paper."""
    return changes(run) | {name for stage in stages(run) for name in stage.differences() & AIDS.keys()}


def evidence_of(run: "Run") -> Evidence:
    if departures(run):
        return "changed model"
    same = run.budget == "paper" and not any(stage.differences() for stage in stages(run))
    return "published recipe" if same else "full model"


def weakest(runs: Iterable["Run"]) -> Evidence:
    return max(map(evidence_of, runs), key=get_args(Evidence).index)


def aids(run: "Run", added: bool = False) -> dict[str, float]:
    """The strength of each aid that it has. With `added`, whitening counts only if its paper lacks it."""
    found = {title: float(max(s.own.get(name, 0) for s in stages(run))) for name, title in AIDS.items()}
    projected = (
        s.own["scaling"] in PROJECTIONS and not (added and s.published["scaling"] in PROJECTIONS)
        for s in stages(run)
    )
    return found | {"whitening": float(any(projected))}


def lengths(run: "Run", n_train: int, published: bool = False) -> dict[str, float]:
    """How long each kind of training lasts, for a network in passes over the training pixels. A solver has none."""
    found: dict[str, float] = {}
    for s in (stage.published if published else stage.own for stage in stages(run)):
        if "datapoint_size" in s:
            found["autoencoder"] = s["steps"] * s["batch_size"]
        elif "epochs" in s:
            found["network"] = min(s["epochs"], (s["max_steps"] or float("inf")) * s["batch_size"] / n_train)
        elif s.get("crop_side"):  # a crop holds the pixel that it was drawn for, and others as its area does
            crops = s["steps"] * s["crop_repeats"] * s["crop_batch"]
            found["network"] = crops * (1 / n_train + s["crop_side"] ** 2 / math.prod(run.grid))
        elif "tile" in s:
            # A step reads one tile. Training skips those without labels, so this is a lower bound.
            found["network"] = s["steps"] / math.prod(tiles_along(run.grid, s["tile"]))
        elif "steps" in s:
            found["network"] = s["steps"]
        if s.get("head") == "dense":
            found["head"] = s["head_epochs"]
        if "game_steps" in s:
            found["game"] = s["game_steps"]
    return found
