"""Methods by name: the book's own, and those that a user adds."""

import json
import re
from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeVar

from hsi_lib.errors import HsiError

if TYPE_CHECKING:
    from hsi_lib.models.method import Method

MethodType = TypeVar("MethodType", bound="type[Method]")

BUILT_IN = {
    "cscn": "cscn:CSCN",
    "camhsnet": "camhsnet:CAMHSNet",
    "symae": "symae:SymAE",
    "coherent": "symae:Coherent",
    "labelled_codes": "symae.controls:LabelledCodes",
    "cmcgan": "cmcgan:CMCGAN",
    "lgsf": "lgsf:LGSF",
    "a2s2k": "baselines.a2s2k:A2S2K",
    "ssrn": "baselines.ssrn:SSRN",
    "dbda": "baselines.dbda:DBDA",
    "sstn": "baselines.sstn:SSTN",
    "ssftt": "baselines.ssftt:SSFTT",
    "morphformer": "baselines.morphformer:MorphFormer",
    "gscvit": "baselines.gscvit:GSCViT",
    "enlfcn": "baselines.enlfcn:ENLFCN",
    "freenet": "baselines.freenet:FreeNet",
    "ssdgl": "baselines.ssdgl:SSDGL",
    "clsje": "baselines.clsje:CLSJE",
    "sahrnet": "baselines.sahrnet:SAHRNet",
    "ssfcn": "baselines.ssfcn:SSFCN",
    "cnn3d": "baselines.cnn3d:CNN3D",
    "fcn3d": "baselines.fcn3d:FCN3D",
    "contextnet": "baselines.contextnet:ContextNet",
    "ms3dnet": "baselines.ms3dnet:MS3DNet",
    "dpyresnet": "baselines.dpyresnet:DPyResNet",
    "fullycontnet": "baselines.fullycontnet:FullyContNet",
    "amsm2esl": "baselines.amsm2esl:AMSM2ESL",
    "gated_cnn": "baselines.gated_cnn:GatedCNN",
    "hamida_cnn": "baselines.hamida_cnn:HamidaCNN",
    "mcm": "baselines.mcm:MCM",
    "r2d": "baselines.r2d:R2D",
    "chen_cnn": "baselines.chen_cnn:ChenCNN",
    "ppf_cnn": "baselines.ppf_cnn:PPFCNN",
    "hsgan": "baselines.hsgan:HSGAN",
    "gan3d": "baselines.gan3d:GAN3D",
    "adgan": "baselines.adgan:ADGAN",
    "hypergamo": "baselines.hypergamo:HyperGAMO",
    "mdgcn": "baselines.mdgcn:MDGCN",
    "hu_cnn": "baselines.hu_cnn:HuCNN",
    "cnn1d": "baselines.cnn1d:CNN1D",
    "vit": "baselines.vit:ViT",
    "spectralformer": "baselines.spectralformer:SpectralFormer",
    "dae": "baselines.dae:DAE",
    "unmixing": "baselines.unmixing:Unmixing",
    "xgboost": "baselines.xgboost:XGBoost",
    "random_forest": "baselines.random_forest:RandomForest",
    "knn": "baselines.knn:KNN",
    "linear_svm": "baselines.linear_svm:LinearSVM",
    "window_svm": "baselines.window_svm:WindowSVM",
    "svm": "baselines.svm:SVM",
}
# A user's method may take any other name, and then comes first: a baseline new to the book displaces nobody's own.
RESERVED = ("cscn", "camhsnet", "symae", "coherent", "cmcgan", "lgsf", "a2s2k", "ssrn", "svm")
ADDED: dict[str, "type[Method]"] = {}


def method_names() -> list[str]:
    return list(BUILT_IN | ADDED)


def register_method(method: MethodType) -> MethodType:
    """A class decorator that makes a method known by its `name`, in a file or a notebook cell."""
    name = getattr(method, "name", None)
    if not isinstance(name, str) or not re.fullmatch(r"[a-z][a-z0-9_]{0,39}", name):
        raise HsiError(f"{method.__name__} needs a `name` of lower-case letters, digits and _, not {name!r}.")
    if name in RESERVED:
        raise HsiError(f"The name {name!r} belongs to a method of the book. Give {method.__name__} another.")
    ADDED[name] = method
    return method


def method_class(name: str) -> "type[Method]":
    if name in ADDED:
        return ADDED[name]
    if name not in BUILT_IN:
        raise HsiError.unknown("method", name, method_names())
    module, attribute = BUILT_IN[name].split(":")
    return getattr(import_module(f"hsi_lib.models.{module}"), attribute)


def create_method(
    name: str, budget: str = "laptop", seed: int = 0, device: str = "auto", **options: Any
) -> "Method":
    """An untrained method. `hsi-book methods` lists the names and their options."""
    return method_class(name)(budget, seed, device, **options)


def load_method(folder: str | Path, device: str = "auto") -> "Method":
    """The trained method that `Method.save` wrote."""
    from zipfile import BadZipFile

    from safetensors import SafetensorError

    from hsi_lib.models.method import MODEL_FORMAT

    folder = Path(folder)
    if not (folder / "model.json").is_file():
        raise HsiError(f"{folder} is not a saved model: it has no model.json.")
    try:
        saved = json.loads((folder / "model.json").read_bytes())
        if saved["format"] > MODEL_FORMAT:
            raise HsiError.newer(f"The model {folder}", saved["format"], MODEL_FORMAT)
        kind = method_class(saved["method"])
        settings = {**kind.options_type.implied, **saved["settings"]}
        return kind(saved["budget"], saved["seed"], device, **settings).restore(folder, saved)
    except HsiError:
        raise
    except (OSError, ValueError, KeyError, TypeError, RuntimeError, SafetensorError, BadZipFile) as error:
        raise HsiError(
            f"The model {folder} is damaged or incomplete: {str(error).splitlines()[0]}"
        ) from error
