"""Chooses the penalty's strength by cross-validation."""

from copy import copy
from dataclasses import replace
from functools import lru_cache
from numbers import Integral
from typing import Any, Literal, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray
from sklearn.base import is_classifier
from sklearn.metrics import check_scoring
from sklearn.model_selection import check_cv
from sklearn.utils import _safe_indexing, indexable
from sklearn.utils.metadata_routing import get_routing_for_object

from .._arrays import Array, reals
from .._glm import GLM
from .._results import Choice
from ._estimator import Estimator, explaining_entries

Split = tuple[NDArray[np.intp], NDArray[np.intp]]

_DEFAULT_RATIO = 1e-3


def _fold_of_row(splits: list[Split], rows: int) -> NDArray[np.intp] | None:
    """None unless each row is held out by one split, and trained on by all the others."""
    folds = np.full(rows, -1)
    for fold, (train, test) in enumerate(splits):
        if (folds[test] >= 0).any() or len(train) + len(test) != rows:
            return None
        folds[test] = fold
    return folds if (folds >= 0).all() else None


def _uses(split: Split, rows: int) -> NDArray[np.intp]:
    """How often each row is trained on, or if negative, tested on."""
    trained, tested = (np.bincount(np.arange(rows)[part], minlength=rows) for part in split)
    if (trained * tested).any():
        raise ValueError("cv has a split that tests a row on which it trains")
    return trained - tested


class Search(Estimator):
    scales: int | ArrayLike
    ratio: float
    cv: Any
    # A pickle from release 1.1 lacks these.
    scoring: Any = None
    cv_rule: Literal["min", "1se"] = "min"

    scales_: Array
    losses_: Array
    standard_errors_: Array
    l1_: float
    l2_: float
    group_lasso_: float

    def get_metadata_routing(self) -> Any:
        """As in scikit-learn; `fit` asks for `groups` if `cv` does."""
        request = super().get_metadata_routing()
        wanted = get_routing_for_object(self.cv).consumes("split", ["groups"])
        if wanted and request.fit.requests.get("groups") is None:
            request = get_routing_for_object(request)  # a copy
            request.fit.add_request(param="groups", alias=True)
        return request

    def fit(
        self,
        X: Any,
        y: ArrayLike,
        sample_weight: ArrayLike | None = None,
        groups: ArrayLike | None = None,
        offset: ArrayLike | None = None,
    ) -> Self:
        """Cross-validates each scale, and fits the chosen one to all rows. `groups` is for `cv`."""
        model = self._read(X, y, sample_weight, offset)
        splitter = check_cv(self.cv, model.targets, classifier=is_classifier(self))
        splits = list(splitter.split(model.matrix, model.targets, groups))
        scorer = self._scorer(model, splits, X, y, sample_weight) if self._needs_scorer() else None
        with explaining_entries(model.matrix):
            choice = self._choose(model, splits, scorer)
            if self._estimates_dispersion() and choice.chosen is not None:
                pilot = self._penalty(model, choice.scales[choice.chosen])
                _, dispersion = self._solver().solve_with_dispersion(model, pilot)
                choice = self._choose(replace(model, parameter=dispersion), splits, scorer)
        scale = self._take_choice(choice)
        self.l1_, self.l2_ = scale * self.l1, scale * self.l2
        self.group_lasso_ = scale * self.group_lasso
        self._fit(model, scale)
        return self

    def _needs_scorer(self) -> bool:
        """The library's own log loss also copes with a fold that lacks a class."""
        is_log_loss = hasattr(self, "predict_proba") and self.get_params()["class_weight"] is None
        return self.scoring is not None and not (is_log_loss and self.scoring == "neg_log_loss")

    def _estimates_dispersion(self) -> bool:
        return isinstance(getattr(self, "loss_parameter", None), str)

    def _choose(self, model: GLM, splits: list[Split], scorer: Any) -> Choice:
        rows = model.matrix.shape[0]
        folds = _fold_of_row(splits, rows)
        scales: Any = self.scales
        if not isinstance(scales, Integral):
            scales = np.sort(reals("scales", scales))[::-1]
        return self._solver().choose_scale(
            model,
            self._penalty(model),
            scales,
            ratio=None if self.ratio == _DEFAULT_RATIO else self.ratio,
            rule=self.cv_rule,
            folds=np.array([_uses(split, rows) for split in splits]) if folds is None else folds,
            score=scorer,
        )

    def _scorer(self, model: GLM, splits: list[Split], X: Any, y: Any, weights: Any) -> Any:
        scorer, candidate = check_scoring(self, self.scoring), copy(self)
        weights = np.full(model.matrix.shape[0], weights) if np.isscalar(weights) else weights
        arrays = indexable(X, y, weights, model.offsets)

        @lru_cache(maxsize=1)
        def tested(fold: int) -> list[Any]:
            return [None if a is None else _safe_indexing(a, splits[fold][1]) for a in arrays]

        def loss(fold: int, x: Array) -> float:
            rows, targets, its_weights, candidate._scored_offset = tested(fold)
            candidate._take_x(x, model.matrix.shape[1])
            weighted = {} if its_weights is None else {"sample_weight": its_weights}
            return -float(scorer(candidate, rows, targets, **weighted))

        return loss

    def _take_choice(self, choice: Choice) -> float:
        outcomes = choice.outcomes
        failed = outcomes[outcomes != "converged"]
        reasons = ", ".join(np.unique(failed))
        if choice.chosen is None:
            kind = TimeoutError if "time_limit" in failed else ValueError
            raise kind(f"cross-validation could compare no two scales ({reasons or 'NaN losses'})")
        self.scales_, self.losses_ = choice.scales, choice.losses
        self.standard_errors_ = choice.standard_errors
        at_edge = 0 < len(choice.scales) - 1 == choice.best and not choice.past_minimum
        if len(failed):
            self._warn(
                f"did not converge in {len(failed)} of the {outcomes.size} fits of its "
                f"cross-validation ({reasons})"
            )
        elif at_edge and isinstance(self.scales, Integral):
            self._warn("has its least loss at the smallest scale; a smaller one may do better")
        return float(choice.scales[choice.chosen])
