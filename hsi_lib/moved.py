"""Modules that have moved. Programs and notebooks that import them under their old paths keep working."""

import sys
from collections.abc import Callable
from importlib import import_module
from importlib.abc import Loader, MetaPathFinder
from importlib.machinery import ModuleSpec
from types import ModuleType
from typing import Any

_BASE = ("estimator", "examining", "image", "method", "network", "options", "patch", "task")
# Each old path below `hsi_lib`, and the modules that have its names now.
MOVED = {
    **{f"models.{name}": f"models.base.{name}" for name in _BASE},
    **{f"models.baselines.{name}": f"models.base.{name}" for name in ("adversarial", "recipes")},
    **{f"models.layers.{name}": f"models.layers.tuned.{name}" for name in ("ops3d", "sites", "winograd")},
    **{f"report.{name}": f"claims.{name}" for name in ("formulas", "published", "statistics")},
    **{f"report.{name}": f"report.tables.{name}" for name in ("reprints", "table")},
    **{f"report.{name}": f"report.figures.{name}" for name in ("maps", "spectra")},
    "bench": "costs.timing",
    "costs": "costs.counting",
    "models.baselines.dae": "models.symae.denoising",
    "models.layers.recipe3d": "models.base.residual models.base.recipes",
    "models.lgsf.classifier": "models.layers.dilated",
    "report.blank": "report.markdown",
    "report.claims": "report.tables.verdicts report.summaries",
    "report.classes": "report.tables.classes report.names",
    "report.comparison": "report.tables.comparison report.names report.summaries report.markdown claims.rows",
    "report.distances": "report.figures.distances report.tables.overlap",
    "report.explain": "report.figures.diagram report.markdown",
    "report.figures": "report.figures.frame",
    "report.leads": "claims.leads",
    "report.metrics": "metrics",
    "report.pictures": "report.figures.map_grids",
    "report.plots": "report.figures.scores report.figures.spectra",
    "report.ranking": "report.tables.ranking report.figures.ranking report.summaries claims.leads claims.ranking",
    "report.speed": "report.tables.speed report.figures.speed",
    "report.tallies": "report.tables.scorecard claims.ledger",
    "report.text": "escaping",
    "report.variants": "report.tables.ablation report.figures.scores report.summaries",
    "report.verdicts": "claims.rules claims.rows",
}


def _homes(old: str) -> list[ModuleType]:
    return [import_module(f"hsi_lib.{name}") for name in MOVED[old.removeprefix("hsi_lib.")].split()]


def former_names(old: str) -> Callable[[str], Any]:
    """`__getattr__` for a module that was split, or that has become a package."""

    def find(name: str) -> Any:
        if name == "__all__":
            return [key for home in _homes(old) for key in vars(home) if not key.startswith("_")]
        for home in _homes(old) if not name.startswith("__") else ():
            if hasattr(home, name):
                return getattr(home, name)
        raise AttributeError(f"module {old!r} has no attribute {name!r}")

    return find


class OldPaths(MetaPathFinder, Loader):
    """Python asks this last, when no file has the name."""

    def find_spec(self, name: str, path: Any = None, target: Any = None) -> ModuleSpec | None:
        package, _, rest = name.partition(".")
        return ModuleSpec(name, self) if package == "hsi_lib" and rest in MOVED else None

    def exec_module(self, module: ModuleType) -> None:
        first, *others = _homes(module.__name__)
        vars(module)["__getattr__"] = former_names(module.__name__)
        sys.modules[module.__name__] = module if others else first
