"""The settings for a scene that LGSF's pages share. On Pavia University every model has its authors' size."""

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
