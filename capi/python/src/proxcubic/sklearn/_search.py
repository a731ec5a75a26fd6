"""Chooses the penalty's strength by cross-validation."""

from dataclasses import replace
from numbers import Integral
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray
from sklearn.base import is_classifier
from sklearn.model_selection import check_cv

from .._arrays import Array, reals
from .._glm import GLM
from .._penalties import ElasticNet
from .._results import CrossValidation
from .._solver import Solver
from ._estimator import Estimator, explaining_entries

Split = tuple[NDArray[np.intp], NDArray[np.intp]]


def _fold_of_row(splits: list[Split], rows: int) -> NDArray[np.intp] | None:
    """None unless each row is held out by one split, and trained on by all the others."""
    folds = np.full(rows, -1)
    for fold, (train, test) in enumerate(splits):
        if (folds[test] >= 0).any() or len(train) + len(test) != rows:
            return None
        folds[test] = fold
    return folds if (folds >= 0).all() else None


def _hold_out(
    solver: Solver, model: GLM, penalty: ElasticNet, scales: Array, split: Split
) -> CrossValidation:
    """Any one split, as the first of two folds. The rows outside it get no weight."""
    rows = model.matrix.shape[0]
    trained, tested = (np.bincount(np.arange(rows)[part], minlength=rows) for part in split)
    if (trained * tested).any():
        raise ValueError("cv has a split that tests a row on which it trains")
    weights = (trained + tested) * np.asarray(1 if model.weights is None else model.weights)
    both = solver.cross_validate(
        replace(model, weights=weights), penalty, scales, folds=tested == 0
    )
    return CrossValidation(scales, both.losses[:, :1], both.outcomes[:, :1])


class Search(Estimator):
    scales: int | ArrayLike
    ratio: float
    cv: Any

    scales_: Array
    losses_: Array
    l1_: float
    l2_: float

    def fit(
        self,
        X: Any,
        y: ArrayLike,
        sample_weight: ArrayLike | None = None,
        groups: ArrayLike | None = None,
    ) -> Self:
        """Cross-validates each scale, and fits the best to all rows. `groups` is for `cv`."""
        model = self._read(X, y, sample_weight)
        splitter = check_cv(self.cv, model.targets, classifier=is_classifier(self))
        with explaining_entries(model.matrix):
            self._search(model, list(splitter.split(model.matrix, model.targets, groups)))
        best = float(self.scales_[np.argmin(self.losses_.mean(axis=1))])
        self.l1_, self.l2_ = best * self.l1, best * self.l2
        self._fit(model, self.l1_, self.l2_)
        return self

    def _search(self, model: GLM, splits: list[Split]) -> None:
        solver, penalty = self._solver(), ElasticNet(l1=self.l1, l2=self.l2)
        if not isinstance(self.scales, Integral):
            scales = np.sort(reals("scales", self.scales))[::-1]
        elif self.l1 == 0:
            raise ValueError(
                "with l1=0 no scale is the largest useful one; give scales as an array"
            )
        else:
            scales = solver.path_scales(model, penalty, count=int(self.scales), ratio=self.ratio)

        folds = _fold_of_row(splits, model.matrix.shape[0])
        if folds is None:
            parts = [_hold_out(solver, model, penalty, scales, split) for split in splits]
        else:
            parts = [solver.cross_validate(model, penalty, scales, folds=folds)]
        self.scales_, self.losses_ = scales, np.hstack([part.losses for part in parts])
        outcomes = np.hstack([part.outcomes for part in parts])
        if len(failed := outcomes[outcomes != "converged"]):
            self._warn(
                f"did not converge in {len(failed)} of the {outcomes.size} fits of its "
                f"cross-validation ({', '.join(np.unique(failed))})"
            )
