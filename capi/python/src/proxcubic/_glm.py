"""An f that is a generalised linear model on a matrix."""

from collections.abc import Callable
from dataclasses import KW_ONLY, dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from . import _header as c
from ._arrays import Array, Shape, integers, load, optional_reals, reals, store
from ._errors import check
from ._matrix import lend, shape_of
from ._scope import Handle, Scope
from ._smooth import Smooth

Loss = Callable[[Array, Array], tuple[ArrayLike, ArrayLike, ArrayLike]]


def _has_intercept(intercept: bool | None, loss: str | Loss | None) -> bool:
    return loss != "cox" if intercept is None else bool(intercept)


@dataclass(frozen=True, eq=False)
class GLM(Smooth):
    """The weighted mean loss of `matrix @ w + b + offsets` against `targets`.

    It refers to your arrays, which each solve reads and checks afresh.

    Attributes:
        matrix: dense with any strides, CSR or CSC, and of float64 or float32, it is borrowed.
            Anything else is converted.
        targets: one for each row: for "multinomial" a class from 0 to K - 1, for "binomial" a
            proportion, and for "cox" a time. "squared" also takes K columns of responses. With K
            classes or responses, x is K blocks of (w, b).
        loss: "logistic", "binomial", "squared", "poisson", "gamma", "tweedie", "negative_binomial",
            "huber", "squared_hinge", "multinomial" or "cox". Or a function `loss(z, targets)`,
            which returns three arrays: a convex loss, and its first two derivatives in z.
        intercept: whether there is a b, on which no penalty acts; by default, for all but "cox".
        parameter: Tweedie's power, the negative binomial's dispersion or Huber's threshold.
        weights: one for each row; for "binomial", its trials.
        offsets: one for each row, or a column for each block of x.
        events: for "cox", false where a row is censored.
        strata: for "cox", an integer for each row. Equal ones share a baseline hazard.
        entries: for "cox", the time after which each row is at risk.
    """

    matrix: Any
    targets: ArrayLike
    loss: str | Loss
    _: KW_ONLY
    intercept: bool | None = None
    parameter: float | None = None
    weights: ArrayLike | None = None
    offsets: ArrayLike | None = None
    events: ArrayLike | None = None
    strata: ArrayLike | None = None
    entries: ArrayLike | None = None

    def _create(self, scope: Scope) -> Handle:
        rows, _ = shape_of(self.matrix)
        handle = scope.create(c.pxc_problem_destroy, *self._constructor(scope, rows))
        if self.parameter is not None:
            check(c.pxc_problem_set_loss_parameter(handle, self.parameter))
        # An empty shard has nothing to set.
        if self.weights is not None and rows > 0:
            check(c.pxc_problem_set_weights(handle, rows, reals("weights", self.weights, (rows,))))
        if self.offsets is not None and rows > 0:
            offsets = reals("offsets", self.offsets, (rows, *np.shape(self.offsets)[1:]))
            check(c.pxc_problem_set_offsets(handle, offsets.size, offsets))
        if self.events is not None or self.strata is not None:
            events = optional_reals("events", self.events, (rows,))
            strata = None if self.strata is None else integers("strata", self.strata, (rows,))
            check(c.pxc_problem_set_events(handle, rows, events, strata))
        if self.entries is not None:
            check(c.pxc_problem_set_entries(handle, rows, reals("entries", self.entries, (rows,))))
        return handle

    def _constructor(self, scope: Scope, rows: int) -> tuple[Any, ...]:
        """The function that makes the handle, and its arguments."""
        matrix, loss = lend(scope, self.matrix), self.loss
        intercept = _has_intercept(self.intercept, loss)
        if loss == "squared" and np.ndim(self.targets) == 2:
            responses = np.shape(self.targets)[1]
            targets = reals("targets", self.targets, (rows, responses))
            return c.pxc_problem_create_multiresponse, matrix, responses, targets, intercept
        targets = reals("targets", self.targets, (rows,))
        if not callable(loss):
            return c.pxc_problem_create_glm, matrix, targets, loss, intercept

        def body(count: int, z: int, y: int, *outputs: int) -> None:
            values, slopes, curvatures = loss(load(z, count), load(y, count))
            for output, result in zip(outputs, (values, slopes, curvatures), strict=True):
                store(output, "loss", result, (count,))

        callback = scope.callback(c.pxc_loss_fn, body)
        return c.pxc_problem_create_custom_glm, matrix, targets, callback, None, intercept

    def _penalised(self, dimension: int) -> int:
        _, cols = shape_of(self.matrix)
        return dimension // (cols + _has_intercept(self.intercept, self.loss)) * cols


def _prediction_shape(matrix: Any, dimension: int, intercept: bool) -> Shape:
    rows, cols = shape_of(matrix)
    blocks = dimension // max(1, cols + intercept)
    return (rows, blocks) if blocks > 1 else (rows,)


def predict(
    matrix: Any,
    x: ArrayLike,
    loss: str | None = None,
    *,
    intercept: bool | None = None,
    offsets: ArrayLike | None = None,
) -> Array:
    """Predicts each row from a fitted x: the mean under `loss`, or else the linear predictor.

    `intercept` is as for `GLM`. Where x has several blocks, the result and `offsets` have a
    column for each.
    """
    x, intercept = reals("x", x), _has_intercept(intercept, loss)
    out = np.empty(_prediction_shape(matrix, len(x), intercept))
    offsets = optional_reals("offsets", offsets, out.shape)
    with Scope() as scope:
        handle = lend(scope, matrix)
        check(c.pxc_predict(handle, loss, intercept, len(x), x, out.size, offsets, out))
    return out
