"""What release 1.1.0 pickled opens whole, and goes on working."""

import lzma
import pickle
from typing import Any

import pytest
from numpy.testing import assert_allclose, assert_array_equal
from sklearn.base import clone
from sklearn.linear_model import LogisticRegression

import proxcubic as pxc

from .second_release.make import (
    COUNTS,
    FITTED,
    FOLDER,
    LABELS,
    RIDGE,
    STREAMED,
    WEIGHTS,
    A,
    poisson,
)

# A stream is solved only to within its sampling error. Losing the stored rows, or the later ones,
# would move a coefficient by about 0.05.
STREAM_ERROR = 3e-3


def load(name: str) -> Any:
    return pickle.loads(lzma.decompress((FOLDER / f"{name}.pickle.xz").read_bytes()))


def test_a_stream_gives_its_model_and_takes_more_rows() -> None:
    stream, before = load("stream")
    result = pxc.solve(stream, RIDGE)
    assert result.samples_drawn == STREAMED
    assert result.progressive_loss == pytest.approx(before.progressive_loss)
    assert_allclose(result.x, before.x, atol=STREAM_ERROR)

    pxc.Solver().add_rows(stream, poisson(slice(STREAMED, None)), RIDGE)
    result = pxc.solve(stream, RIDGE)
    assert result.samples_drawn == len(A)
    assert_allclose(result.x, pxc.solve(poisson(slice(None)), RIDGE).x, atol=STREAM_ERROR)


def test_a_classifier_predicts_as_it_did_and_takes_more_rows() -> None:
    classifier, probabilities = load("classifier")
    assert_allclose(classifier.predict_proba(A[:10]), probabilities, rtol=1e-12)
    classifier.partial_fit(A[STREAMED:], LABELS[STREAMED:])
    peer = LogisticRegression(C=1 / (0.01 * len(A)), tol=1e-8).fit(A, LABELS)
    assert_array_equal(classifier.classes_, peer.classes_)
    assert_allclose(classifier.coef_, peer.coef_, atol=STREAM_ERROR)


def test_a_search_predicts_as_it_did_and_can_be_cloned_and_fitted_again() -> None:
    search, means = load("search")
    assert_allclose(search.predict(A[:10]), means, rtol=1e-12)
    assert "loss='poisson'" in repr(search)
    for again in clone(search), load("search")[0]:
        again.fit(A[:FITTED], COUNTS[:FITTED], WEIGHTS[:FITTED])
        assert again.l1_ == pytest.approx(search.l1_)
        assert_allclose(again.losses_, search.losses_, atol=1e-5)
        assert_allclose(again.predict(A[:10]), means, rtol=1e-4)


def test_a_model_and_a_penalty_give_the_stored_result() -> None:
    (model, penalty), before = load("problem")
    result = pxc.solve(model, penalty, tolerance=1e-12)
    assert result.outcome == before.outcome == "converged"
    assert result.objective == pytest.approx(before.objective, abs=1e-10)
    assert_allclose(result.x, before.x, atol=1e-5)
    assert len(before.trace["objective"]) == before.iterations
