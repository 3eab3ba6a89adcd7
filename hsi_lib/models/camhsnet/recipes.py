"""The settings of the `paper` budget that CAM-HSNet's pages share."""

from collections.abc import Mapping
from typing import Any

LEARNING_RATES = {"pavia_university": {"lr": 3e-4}, "ksc": {"lr": 1e-4}}  # Table 3
# Table 3 is for patches, so ENL-FCN follows its authors' code. That has 2 × 2 and 3 × 3 tiles on these scenes.
ENLFCN_OPTIONS: dict[str, dict[str, Any]] = {
    "pavia_university": {"lr": 6e-4, "steps": 1000, "tile": 305},
    "ksc": {"steps": 1200, "tile": 205},
}


def one_cycle_reading(
    rows: Mapping[str, tuple[str, Mapping[str, Any]]],
) -> dict[str, tuple[str, dict[str, Any]]]:
    """The same rows, with Table 3's one-cycle policy as their schedule (D6). ENL-FCN keeps its own."""
    keys = {key: "one_cycle" if key in ("camhsnet", "matched") else f"{key}_one_cycle" for key in rows}
    return {
        keys[key]: (method, {**options, "schedule": "one_cycle"})
        for key, (method, options) in rows.items()
        if method != "enlfcn"
    }
