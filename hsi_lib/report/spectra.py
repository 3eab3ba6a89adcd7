"""Figures of what a run's analysis kept: ribbons of spectra, points in a plane, and matrices over pairs of classes."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from hsi_lib.data.scene import Scene
from hsi_lib.report.figures import BookFigure, subplots
from hsi_lib.report.maps import class_colours
from hsi_lib.report.plots import draw_curve
from hsi_lib.report.text import for_plot


def draw_ribbons(ax: Any, scene: Scene, ribbons: Mapping[int, np.ndarray], title: str = "") -> None:
    """For each class, the rows mean and deviation. Two further rows are the bounds of a fainter ribbon."""
    colours = class_colours(scene)
    for label, (mean, deviation, *outer) in ribbons.items():
        name = f"{label} {scene.class_names[label]}"
        draw_curve(
            ax,
            scene,
            mean,
            colours[label],
            name,
            (mean - deviation, mean + deviation),
            *[outer] * bool(outer),
        )
    ax.set_title(for_plot(title), fontsize=9)


def draw_points(ax: Any, scene: Scene, points: np.ndarray, labels: np.ndarray, title: str = "") -> None:
    """Points (n, 2) in their classes' colours, on axes with no scale."""
    for label, colour in class_colours(scene).items():
        if (own := labels == label).any():
            name = for_plot(f"{label} {scene.class_names[label]}")
            ax.scatter(*points[own].T.astype(float), s=7, color=colour, linewidths=0, label=name)
    ax.set(xticks=[], yticks=[])
    ax.set_title(for_plot(title), fontsize=9)


def one_legend(figure: BookFigure) -> BookFigure:
    """Put the labels of all its axes under a figure, each once."""
    found = {
        text: handle
        for ax in figure.axes
        for handle, text in zip(*ax.get_legend_handles_labels(), strict=True)
    }
    found = dict(sorted(found.items(), key=lambda item: item[0].split()[0].zfill(5)))  # classes by their ids
    figure.legend(
        found.values(), found, loc="outside lower center", ncols=4, frameon=False, fontsize=8, markerscale=2.5
    )
    return figure


def show_pair_gains(gains: Mapping[str, np.ndarray], classes: Sequence[int]) -> BookFigure:
    """Matrices (classes, classes) of points gained, by title, on one scale that is centred on zero."""
    figure, axes = subplots(1, len(gains), 5.6 if len(gains) == 1 else 8.2 / len(gains) + 0.3, squeeze=False)
    above = np.triu(np.ones((len(classes),) * 2, dtype=bool))
    for ax, (title, matrix) in zip(axes[0], gains.items(), strict=True):
        image = ax.imshow(np.ma.masked_array(matrix, above), cmap="PuOr_r", vmin=-50, vmax=50)
        for i, j in np.argwhere(~above) if len(gains) == 1 else ():
            ink = "white" if abs(matrix[i, j]) > 30 else "black"
            ax.text(j, i, f"{round(matrix[i, j])}", ha="center", va="center", fontsize=8, color=ink)
        for ticks in (ax.set_xticks, ax.set_yticks):
            ticks(range(len(classes)), list(map(str, classes)), fontsize=8 if len(gains) == 1 else 6)
        ax.set_xlabel("Class")
        ax.set_title(for_plot(title), fontsize=9)
    axes[0, 0].set_ylabel("Class")
    figure.colorbar(image, ax=axes, shrink=0.7, label="Codes less spectra (points)")
    return figure
