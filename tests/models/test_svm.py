import numpy as np
import pytest

import hsi_lib as hsi
from hsi_lib.models.base.estimator import estimator_probabilities
from hsi_lib.models.baselines.svm import fit_rbf_svc


def blobs(n_classes, n=300):
    random = np.random.RandomState(0)
    targets = np.arange(n) % n_classes
    return random.standard_normal((n_classes, 4))[targets] + 0.8 * random.standard_normal((n, 4)), targets


@pytest.mark.parametrize("n_classes", [2, 3, 7])
def test_the_class_is_scikit_learns_and_errors_are_less_sure(n_classes):
    features, targets = blobs(n_classes, 900)
    svc = fit_rbf_svc(features[:200], targets[:200], [1.0], [1.0])
    probabilities = estimator_probabilities(svc, features)
    prediction = probabilities.argmax(axis=1)
    np.testing.assert_array_equal(prediction, svc.set_params(break_ties=True).predict(features))
    np.testing.assert_allclose(probabilities.sum(axis=1), 1)
    sure, right = probabilities.max(axis=1), prediction == targets
    assert sure[right].mean() > sure[~right].mean() + 0.05


def test_the_search_passes_over_useless_settings_and_takes_a_class_of_one():
    features, targets = blobs(3)
    targets[0] = 3
    svc = fit_rbf_svc(features, targets, penalties=[1e-6, 1.0], gammas=[1e5, 1.0])
    assert svc.C == 1 and svc.gamma == pytest.approx(1 / (4 * features.var()))


@pytest.mark.parametrize("count", [1, 2])
def test_a_distinct_class_with_fewer_pixels_than_folds_is_predicted(count):
    classes = np.repeat([1, 2, 3], [120, 120, 120])
    spectra = np.eye(12)[classes] + np.random.RandomState(0).normal(0, 0.05, (360, 12))
    labels = np.where(np.arange(360) < 240 + count, classes, 0)
    model = hsi.create_method("svm").fit(spectra.reshape(18, 20, 12), labels.reshape(18, 20))
    assert np.mean(model.predict(spectra)[240:] == 3) > 0.9
