"""Plots of spectra, training curves and scores."""

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
from matplotlib.lines import Line2D

from hsi_lib.data.pixels import Pixels
from hsi_lib.data.scene import Scene
from hsi_lib.report.comparison import SHOWN, comparable, row_label
from hsi_lib.report.figures import PALETTE, BookFigure, subplots
from hsi_lib.report.maps import class_colours
from hsi_lib.report.metrics import METRICS
from hsi_lib.report.published import Paper
from hsi_lib.report.text import for_plot
from hsi_lib.runs.results import Results


def class_spectra(scene: Scene, label: int) -> np.ndarray:
    """The spectra (n, bands) of one class."""
    pixels = Pixels(scene.cube)
    return np.concatenate(
        list(pixels.select(((scene.labels == label) & ~scene.no_data).reshape(pixels.grid)))
    )


def draw_curve(
    ax: Any, scene: Scene, values: np.ndarray, colour: str, name: str, *ribbons: Iterable[np.ndarray]
) -> None:
    """A spectrum, within ribbons between lower and upper bounds. The line breaks where bands were removed."""
    known = scene.wavelengths is not None
    x = np.asarray(scene.wavelengths if known else np.arange(1, scene.n_bands + 1), dtype=float)[
        : len(values)
    ]
    order = np.argsort(x)
    gaps = np.flatnonzero(np.diff(x[order]) > 3 * np.median(np.diff(x[order]))) + 1

    def broken(curve: np.ndarray) -> np.ndarray:
        return np.insert(curve[order].astype(float), gaps, np.nan)

    ax.plot(broken(x), broken(values), color=colour, linewidth=1.3, label=for_plot(name))
    for bounds in ribbons:
        ax.fill_between(broken(x), *map(broken, bounds), color=colour, alpha=0.2, linewidth=0)
    ax.set_xlabel("Wavelength (nm)" if known else "Band")


def draw_spectra(ax: Any, scene: Scene, spectra: Mapping[int, np.ndarray], spread: bool = True) -> None:
    """Each class's mean spectrum, in a ribbon of one standard deviation."""
    colours = class_colours(scene)
    for label, values in spectra.items():
        mean, sd = values.mean(axis=0), values.std(axis=0)
        ribbons = [(mean - sd, mean + sd)] * spread
        draw_curve(ax, scene, mean, colours[label], f"{label} {scene.class_names[label]}", *ribbons)


def show_spectra(scene: Scene, classes: Iterable[int] | None = None) -> BookFigure:
    """The mean spectra of some classes; with up to five, their spread too."""
    chosen = list(classes or scene.classes)
    figure, ax = subplots(height=3.6)
    draw_spectra(ax, scene, {label: class_spectra(scene, label) for label in chosen}, spread=len(chosen) <= 5)
    ax.set_ylabel("Stored value")
    ax.legend(frameon=False, fontsize=8, ncols=1 + (len(chosen) > 8))
    return figure


def show_curves(curves: Mapping[str, Mapping[str, list]], names: Iterable[str] | None = None) -> BookFigure:
    """Training curves, one panel for each stage: `method.curves_`, or a record's `curves`."""
    wanted = None if names is None else set(names)
    stages = {
        stage: lines for stage, lines in curves.items() if lines and (wanted is None or wanted & set(lines))
    }
    figure, axes = subplots(1, max(len(stages), 1), height=3.0, squeeze=False)
    for ax, (stage, lines) in zip(axes[0], stages.items(), strict=False):
        for i, name in enumerate(name for name in lines if wanted is None or name in wanted):
            style = {"color": PALETTE[i % len(PALETTE)], "linestyle": "-" if i < len(PALETTE) else "--"}
            ax.plot(*np.transpose(lines[name]), label=for_plot(name.replace("_", " ")), **style)
        ax.set(xlabel="Step", ylabel="Value", title=for_plot(stage) if len(stages) > 1 else "")
        ax.legend(frameon=False, fontsize=8)
    return figure


def show_scores(paper: Paper, results: Results) -> BookFigure | None:
    """Published (hollow) beside our mean (filled) and each seed (faint), for OA, AA and kappa."""
    groups = [group for group in results.groups() if group.records]
    if not groups:
        return None
    figure, axes = subplots(1, len(SHOWN), height=1.3 + min(0.5 * len(groups), 5.2), sharey=True)
    hollow = {"marker": "o", "markerfacecolor": "white", "color": "black", "linestyle": "", "markersize": 7}
    filled = {"marker": "o", "color": PALETTE[0], "linestyle": "", "markersize": 7}
    faint = {"marker": ".", "color": PALETTE[0], "linestyle": "", "alpha": 0.45}
    for ax, metric in zip(axes, SHOWN, strict=True):
        for y, group in enumerate(groups):
            values = group.percent(metric)
            if metric in (printed := comparable(paper, group)):
                ax.plot(printed[metric], y - 0.2, **hollow)
            ax.plot(values.mean(), y, **filled)
            ax.plot(values, np.full(len(values), y + 0.2), **faint)
        ax.set(
            xlabel=METRICS[metric] + (" × 100" if metric == "kappa" else " (%)"),
            ylim=(len(groups) - 0.5, -0.5),
        )
        ax.grid(axis="x", color="#e5e5e5")
        ax.margins(x=0.08)
    axes[0].set_yticks(range(len(groups)), [for_plot(f"{row_label(g)}, {g.runs[0].budget}") for g in groups])
    keys = {"published": hollow, "our mean": filled, "one seed": faint}
    if not any(comparable(paper, group) for group in groups):
        del keys["published"]
    handles = [Line2D([], [], **style) for style in keys.values()]  # type: ignore[arg-type]
    figure.legend(handles, list(keys), loc="outside upper center", ncols=3, frameon=False, fontsize=9)
    return figure
