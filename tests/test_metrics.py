import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from sklearn import metrics

import hsi_lib as hsi

CLASSES = st.sampled_from([1, 2, 10, 300])


@pytest.mark.filterwarnings("ignore::UserWarning")
@given(st.lists(st.tuples(st.just(0) | CLASSES, CLASSES), max_size=60))
def test_scores_agree_with_scikit_learn(pairs):
    labels, prediction = np.array([(1, 2), (2, 2), *pairs]).T
    scores = hsi.evaluate(prediction, labels)
    truth, guess = labels[labels > 0], prediction[labels > 0]
    assert scores.oa == pytest.approx(metrics.accuracy_score(truth, guess))
    assert scores.aa == pytest.approx(metrics.balanced_accuracy_score(truth, guess))
    assert scores.kappa == pytest.approx(metrics.cohen_kappa_score(truth, guess))
    assert scores.f1 == pytest.approx(
        metrics.f1_score(truth, guess, labels=np.unique(truth), average="macro")
    )
    np.testing.assert_array_equal(scores.confusion, metrics.confusion_matrix(truth, guess))
    precision, recall, *_ = metrics.precision_recall_fscore_support(truth, guess, zero_division=np.nan)
    np.testing.assert_allclose(scores.precision, precision)
    np.testing.assert_allclose(scores.recall, recall)


def test_names_are_scored_as_they_come_from_numpy_or_pandas():
    truth, guess = ["oak", "ash", "oak", "elm"], ["oak", "oak", "oak", "elm"]
    for kind in (np.array, pd.Series, pd.Categorical):
        scores = hsi.evaluate(kind(guess), kind(truth))
        assert scores.classes == ("ash", "elm", "oak") and scores.recall.tolist() == [0, 1, 1]


def test_targets_that_count_from_0_are_asked_about_and_then_all_scored():
    guess = np.array([0, 1, 1, 0, 2])
    for truth, mark in (([0, 0, 1, 1, 2], -1), ([0, 0, 1, 1, -100], -100)):
        with pytest.raises(hsi.HsiError, match=f"unlabelled={mark} if 0 is a class"):
            hsi.evaluate(guess, truth)
        assert hsi.evaluate(guess, truth, unlabelled=mark).confusion[:2, :2].tolist() == [[1, 1], [1, 1]]
    assert hsi.evaluate(guess, [0, 0, 1, 1, 2], unlabelled=0).support.sum() == 3


def test_masked_labels_are_not_scored():
    assert hsi.evaluate([1, 2, 2], np.ma.masked_equal([1, 2, 255], 255)).confusion.tolist() == [
        [1, 0],
        [0, 1],
    ]


def test_a_prediction_into_a_class_with_no_test_pixel_is_an_error():
    scores = hsi.evaluate(np.array([1, 3, 2, 2]), np.array([1, 1, 2, 2]))
    assert (scores.oa, scores.aa, scores.classes) == (0.75, 0.75, (1, 2, 3))


@pytest.mark.parametrize(
    ("labels", "cause"),
    [(np.zeros(3, int), "no labelled pixel"), (np.ones(4, int), "shape"), (["a", "b", "a"], "one kind"),
     ([1, 0.7, 2], "whole numbers"), ([1, np.nan, 2], "whole numbers"), (["a", None, "b"], "missing")],
)  # fmt: skip
def test_nothing_to_score_is_refused(labels, cause):
    with pytest.raises(hsi.HsiError, match=cause):
        hsi.evaluate(np.ones(3, int), labels)
