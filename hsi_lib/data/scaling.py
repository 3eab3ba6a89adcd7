"""Preprocessing of spectra: affine maps, fitted on a scene's spectra and never on its labels."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

Scaling = Literal["standard", "minmax", "global_standard", "global_minmax", "whiten", "pca_range", "none"]


@dataclass(frozen=True, eq=False)
class Scaler:
    """(spectra − offset) × weight, band by band if `weight` is a vector and as a matrix product otherwise."""

    offset: np.ndarray
    weight: np.ndarray

    @property
    def n_features(self) -> int:
        return self.weight.shape[-1]

    def __call__(self, spectra: np.ndarray) -> np.ndarray:
        centred = spectra - self.offset
        return centred * self.weight if self.weight.ndim == 1 else centred @ self.weight


def smooth_bands(spectra: np.ndarray, deviation: float) -> np.ndarray:
    """Each spectrum (..., bands) under a Gaussian of so many bands, which removes noise. 0 changes nothing."""
    from scipy.ndimage import gaussian_filter1d

    return gaussian_filter1d(spectra, deviation, axis=-1) if deviation else spectra


def _reciprocal(spread: np.ndarray) -> np.ndarray:
    """1 / spread, and 0 for a band or component that is constant up to rounding."""
    return np.divide(1, spread, out=np.zeros_like(spread), where=spread > 1e-6 * spread.max())


def _principal_axes(centred: np.ndarray, components: int | None) -> np.ndarray:
    """The leading eigenvectors of the covariance as columns, each with its largest entry positive."""
    axes = np.linalg.eigh(centred.T @ centred)[1][:, ::-1][:, :components]
    return axes * np.sign(axes[np.abs(axes).argmax(axis=0), np.arange(axes.shape[1])])


def fit_scaler(spectra: np.ndarray, scaling: Scaling, components: int | None = None) -> Scaler:
    """Fit a scaler to spectra (n, B). `components` limits the two PCA scalings, to at most B.

    standard         each band to mean 0 and deviation 1
    minmax           each band to [0, 1]
    global_standard  each band to mean 0, all bands divided by one deviation
    global_minmax    one minimum and one maximum for all bands, to [0, 1]
    whiten           principal components, each of deviation 1
    pca_range        principal components, each to [-1, 1]
    """
    spectra = spectra.astype(np.float64)
    mean, ones = spectra.mean(axis=0), np.ones(spectra.shape[1])
    match scaling:
        case "standard":
            offset, weight = mean, _reciprocal(spectra.std(axis=0))
        case "minmax":
            offset, weight = spectra.min(axis=0), _reciprocal(np.ptp(spectra, axis=0))
        case "global_standard":
            offset, weight = mean, _reciprocal(ones * (spectra - mean).std())
        case "global_minmax":
            offset, weight = ones * spectra.min(), _reciprocal(ones * np.ptp(spectra))
        case "whiten":
            axes = _principal_axes(spectra - mean, components)
            offset, weight = mean, axes * _reciprocal((spectra @ axes).std(axis=0))
        case "pca_range":
            axes = _principal_axes(spectra - mean, components)
            scores = (spectra - mean) @ axes
            low, high = scores.min(axis=0), scores.max(axis=0)
            offset, weight = mean + axes @ (low + high) / 2, 2 * axes * _reciprocal(high - low)
        case "none":
            offset, weight = 0 * ones, ones
    return Scaler(offset.astype(np.float32), np.ascontiguousarray(weight, dtype=np.float32))
