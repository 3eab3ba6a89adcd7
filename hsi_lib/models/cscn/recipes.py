"""The recipes that CSCN's pages share."""

from typing import Any

from hsi_lib.models.base.image import ImageMethod
from hsi_lib.models.registry import method_class

# Where a baseline's own code has other sizes for a scene than for Indian Pines.
SCENE_SIZES: dict[str, dict[str, dict[str, Any]]] = {
    "pavia_university": {
        "sstn": {"masks": 18},
        "gscvit": {"heads": 1, "groups": 16},
        "enlfcn": {"tile": 305},  # two by two tiles
        "ssdgl": {"widths": (96, 128, 192, 256), "decoder_width": 128},
    },
    "longkou": {"gscvit": {"heads": 4, "groups": 16}},
    "loukia": {"gscvit": {"heads": 1, "groups": 16}},
}


def whu_ohs_recipe(method: str) -> dict[str, Any]:
    """Section IV-A: 50 epochs of Adam, with the decay of the authors' code. A patch method draws its pixels."""
    adam = {"optimiser": "adam", "lr": 1e-4, "weight_decay": 1e-4, "schedule": "poly"}
    if issubclass(method_class(method), ImageMethod):
        return adam | {"steps": 50 * 4822}  # the number of training tiles
    return adam | {"epochs": 50, "max_labelled": 200_000}
