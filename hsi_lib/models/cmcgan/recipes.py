"""The settings that several of CMC-GAN's pages share."""

from typing import Any

from hsi_lib.models.base.recipes import NO_AIDS

# At the laptop budget on Pavia University, the closest rivals have their authors' size, input and loss.
FULL_GAN = NO_AIDS | {"width": 64, "generated": 1.0, "components": 3, "epochs": 50}  # as many as CMC-GAN
FULL_GRAPH = {"scaling": "minmax", "components": None, "own_weight": 15.0, "tile": 700, "crop_side": None}
FULL_SIZE: dict[str, dict[str, Any]] = {
    "gan3d": FULL_GAN | {"scaling": "pca_range", "patch_size": 64},
    "adgan": FULL_GAN | {"block": 7, "covered": 0.1},
    "mdgcn": NO_AIDS | FULL_GRAPH | {"steps": 2000},  # on unwhitened bands it learns slowly
}


def short_options(budget: str) -> dict[str, Any]:
    """For the many runs of the ablations: at the laptop budget, smaller patches and a third of the epochs."""
    return {"patch_size": 15, "epochs": 16} if budget == "laptop" else {}


def baseline_variants(budget: str, scene: str = "indian_pines") -> dict[str, tuple[str, dict[str, Any]]]:
    """The paper's nine baselines by their rows' keys, with the options that differ from each method's own."""
    patch_variant: dict[str, dict[str, Any]] = {
        "paper": {"patch_size": 7, "epochs": 300, "weight_decay": 5e-3},
        "laptop": {"patch_size": 7, "epochs": 45, "augment": True},
    }
    if scene == "pavia_university":  # as in SpectralFormer's repository
        patch_variant["paper"] |= {"epochs": 480, "group": 7}
    full_size = FULL_SIZE if (scene, budget) == ("pavia_university", "laptop") else {}
    return {
        "svm": ("svm", {"against": "all"}),
        "ppf_cnn": ("ppf_cnn", {}),
        "cnn3d": ("chen_cnn", {}),
        **{
            name: (name, dict(full_size.get(name, {})))
            for name in ("hsgan", "gan3d", "adgan", "hypergamo", "mdgcn")
        },
        "spectralformer": ("spectralformer", patch_variant.get(budget, {"patch_size": 3})),
    }
