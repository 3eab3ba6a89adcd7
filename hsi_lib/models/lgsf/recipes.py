"""The settings for a scene that LGSF's pages share. On Pavia University every model has its authors' size."""

from collections.abc import Mapping
from typing import Any

from hsi_lib.models.base.recipes import NO_AIDS

ALL_BANDS = {"scaling": "standard", "components": None}
AS_LONG_AS_LGSF = {"epochs": 500, "max_steps": 2000}  # in batches of 32, like its own

LAPTOP_OPTIONS: dict[str, dict[str, dict[str, Any]]] = {
    # About as many epochs as on Indian Pines, though they are half as long.
    "salinas_a": {"lgsf": {"epochs": 50}},
    "pavia_university": {
        "lgsf": {"side": None, "window_samples": None},
        "hu_cnn": NO_AIDS,
        "r2d": NO_AIDS | {"epochs": 150},  # as many as the 1-D CNN
        "averaged": NO_AIDS | AS_LONG_AS_LGSF,  # R2D on the mean spectrum of a window
        "gated_cnn": NO_AIDS | ALL_BANDS | AS_LONG_AS_LGSF,
        "hamida_cnn": NO_AIDS | ALL_BANDS | AS_LONG_AS_LGSF,
        "mcm": NO_AIDS | AS_LONG_AS_LGSF | {"pixel_range": True},
    },
}


def scene_options(method: str, scene: str, budget: str) -> dict[str, Any]:
    """The options in which LGSF or one of its baselines departs from its recipe on this scene."""
    return dict(LAPTOP_OPTIONS.get(scene, {}).get(method, {})) if budget == "laptop" else {}


def minmax_reading(
    rows: Mapping[str, tuple[str, Mapping[str, Any]]],
) -> dict[str, tuple[str, dict[str, Any]]]:
    """The same rows on a cube that one minimum and one maximum take to [0, 1] (D7). It changes nothing for MCM."""
    return {
        f"{key}_minmax": (method, {**options, "scaling": "global_minmax"})
        for key, (method, options) in rows.items()
        if method != "mcm"
    }
