"""The settings that several of CMC-GAN's pages share."""

from typing import Any


def short_options(budget: str) -> dict[str, Any]:
    """For the many runs of the ablations: at the laptop budget, smaller patches and a third of the epochs."""
    return {"patch_size": 15, "epochs": 16} if budget == "laptop" else {}


def baseline_variants(budget: str) -> dict[str, tuple[str, dict[str, Any]]]:
    """The paper's nine baselines by their rows' keys, with the options that differ from each method's own."""
    patch_variant: dict[str, dict[str, Any]] = {
        "paper": {"patch_size": 7, "epochs": 300, "weight_decay": 5e-3},
        "laptop": {"patch_size": 7, "epochs": 45, "augment": True},
    }
    return {
        "svm": ("svm", {"against": "all"}),
        "ppf_cnn": ("ppf_cnn", {}),
        "cnn3d": ("chen_cnn", {}),
        **{name: (name, {}) for name in ("hsgan", "gan3d", "adgan", "hypergamo", "mdgcn")},
        "spectralformer": ("spectralformer", patch_variant.get(budget, {"patch_size": 3})),
    }
