"""A package's names, imported on first use: the command starts quickly, and reading results needs no torch."""

from collections.abc import Callable, Mapping
from importlib import import_module
from typing import Any

# For `gc.set_threshold`. Once torch is imported, each full collection walks over a million objects.
GC_THRESHOLD = 20_000


def lazy_exports(
    package: str, names: Mapping[str, str | tuple[str, ...]], modules: tuple[str, ...] = ()
) -> tuple[Callable[[str], Any], list[str]]:
    """`__getattr__` and `__all__` for `names` by the submodule that has them, and for whole `modules`."""
    listed = {module: own.split() if isinstance(own, str) else own for module, own in names.items()}
    homes = {name: module for module, own in listed.items() for name in own}
    whole = {module.rpartition(".")[2]: module for module in modules}

    def find(name: str) -> Any:
        if name in whole:
            return import_module(f"{package}.{whole[name]}")
        if name in homes:
            return getattr(import_module(f"{package}.{homes[name]}"), name)
        raise AttributeError(f"nothing is exported under the name {name!r}")

    return find, sorted([*homes, *whole])
