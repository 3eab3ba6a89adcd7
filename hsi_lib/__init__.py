"""Models, training loops and run records for hyperspectral image classification."""

from hsi_lib.lazy import lazy_exports

__getattr__, __all__ = lazy_exports(
    __name__,
    {
        "errors": ("HsiError",),
        "data.scene": ("Scene",),
        "data.loading": ("load_scene",),
        "data.manifest": ("get_entry", "scene_names"),
        "data.synthetic": ("synthetic_scene",),
        "data.splits": ("Split",),
        "data.protocols": ("Protocol", "make_split"),
        "models.registry": "create_method load_method method_class method_names register_method",
        "models.networks": ("PatchDataset", "create_network"),
        "models.classifier": ("SpectralClassifier",),
        "models.base.options": ("Options",),
        "models.base.method": ("Method",),
        "models.base.estimator": ("EstimatorMethod",),
        "models.base.network": ("NetworkMethod", "NetworkOptions"),
        "models.base.patch": ("PatchMethod", "PatchOptions"),
        "models.base.image": ("ImageMethod", "ImageOptions"),
        "training.device": ("resolve_device",),
        "metrics": ("evaluate",),
        "costs.counting": ("count_parameters", "measure_costs"),
        "runs.run": ("Run",),
        "runs.experiment": ("collect", "grid", "lookup"),
        "runs.estimate": ("estimate_cost",),
        "runs.store": ("Store",),
        "runs.declared": ("collect_page", "declared_runs", "recorded_runs"),
        "claims.finishing": ("plan_to_finish",),
        "claims.rivals": ("recorded_rivals",),
        "own_scene": ("classify", "predict"),
    },
    modules=("data.splits", "report"),
)


def __dir__() -> list[str]:
    return __all__
