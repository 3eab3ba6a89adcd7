"""SymAE's options for each of the paper's scenes. The defaults are those for Indian Pines and Houston."""

from typing import Any

SMALL_CODES = ("ksc", "ksc_spectra", "pavia_university", "pavia_university_fixed", "pavia_centre")


def scene_options(scene: str, budget: str) -> dict[str, Any]:
    """The autoencoder's. Runs that share them, and a split, share one trained autoencoder."""
    if budget == "smoke" or scene not in SMALL_CODES:
        return {}
    sizes = {"coherent_size": 64, "nuisance_size": 64}  # Section V-A
    if budget == "paper":
        return sizes | {"steps": 3000 * 2048}
    return sizes | ({"scaling": "standard"} if scene.startswith("ksc") else {})


def dense_options(budget: str) -> dict[str, Any]:
    """Those of the dense classifier, in place of the SVC."""
    return {"head": "dense"} | ({"head_epochs": 150, "head_lr": 3e-4} if budget == "laptop" else {})
