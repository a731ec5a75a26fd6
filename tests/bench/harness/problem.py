"""A case with its data, and the one evaluation of F that judges every solver."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray
from scipy import special

from .cases import Case
from .data import Array, Data

TARGET = 1e-6  # the relative suboptimality that every solver must reach
PATH_POINTS = 100

# A fit returns a function that unpacks its x, so that unpacking is outside the clock.
Answer = Callable[[], Array]


@dataclass(frozen=True)
class Problem:
    """Point k minimises f + scales[k] h. A single fit is a path with the one scale 1."""

    case: Case
    data: Data
    threads: int = 1

    @property
    def rows(self) -> int:
        """The number of samples."""
        return int(self.data.matrix.shape[0])

    @property
    def cols(self) -> int:
        """The number of features."""
        return int(self.data.matrix.shape[1])

    @property
    def responses(self) -> int:
        """The number of targets in a row."""
        return self.data.targets.size // self.rows

    @property
    def outputs(self) -> int:
        """The number of linear predictors in a row."""
        classes = self.case.loss == "multinomial"
        return int(self.data.targets.max()) + 1 if classes else self.responses

    @property
    def group_starts(self) -> NDArray[np.int64]:
        """The first column of each group."""
        return np.arange(0, self.cols, self.case.group_size, dtype=np.int64)

    @property
    def group_sizes(self) -> NDArray[np.int64]:
        """The number of columns in each group."""
        return np.diff(self.group_starts, append=self.cols)

    @property
    def group_weights(self) -> Array:
        """The root of each group's number of coefficients, as a column."""
        return np.asarray(np.sqrt(self.responses * self.group_sizes)[:, None])

    @cached_property
    def scales(self) -> Array:
        """The multiples of h to solve for."""
        if not self.case.path_ratio:
            return np.ones(1)
        return self.largest_scale() * np.geomspace(1, self.case.path_ratio, PATH_POINTS)

    def largest_scale(self) -> float:
        """Return the least multiple of h that makes w zero (for a ridge, a large one)."""
        case, y = self.case, self.data.targets
        z = np.zeros(y.shape) if self.data.offsets is None else self.data.offsets
        if case.loss == "multinomial":
            counts = np.bincount(y.astype(int))
            z = np.tile(case.intercept * np.log(counts), (self.rows, 1))
        elif case.intercept and case.loss == "logistic":
            z = z + special.logit(np.mean(y > 0))
        elif case.intercept:
            z = z + (np.log(y.sum() / np.exp(z).sum()) if case.loss == "poisson" else y.mean(0))
        gradient = self.data.matrix.T @ self._loss(z.reshape(self.rows, -1))[1] / self.rows
        norms = self._group_norms(gradient) / self.group_weights if case.group else abs(gradient)
        return float(norms.max() / (case.l1 + case.group or 1e-3 * case.l2))

    def pack(self, w: Array, b: Array | float) -> Array:
        """Lay out coefficients and intercepts as proxcubic does: blocks of (w, b), end to end."""
        w = np.reshape(w, (-1, self.cols))
        return (np.column_stack([w, np.ravel(b)]) if self.case.intercept else w).ravel()

    def objectives(self, x: Array) -> Array:
        """Evaluate F at each point."""
        case, values = self.case, []
        for scale, point in zip(self.scales, x.reshape(len(self.scales), -1), strict=True):
            w, z = self._predict(point)
            h = case.l1 * np.abs(w).sum() + case.l2 / 2 * np.square(w).sum()
            if case.group:
                h += case.group * (self.group_weights * self._group_norms(w)).sum()
            values.append(self._loss(z)[0].sum() / self.rows + scale * h)
        return np.array(values)

    def error(self, x: Array, optima: Array) -> float:
        """Return the relative suboptimality of the worst point; infinite if F is not a number."""
        worst = float(np.max((self.objectives(x) - optima) / np.abs(optima)))
        return worst if np.isfinite(worst) else float("inf")

    def residual(self, x: Array) -> float:
        """Return the largest entry of x - prox(x - gradient) over all points: 0 at an optimum."""
        case, worst = self.case, []
        for scale, point in zip(self.scales, x.reshape(len(self.scales), -1), strict=True):
            w, z = self._predict(point)
            slopes = self._loss(z)[1] / self.rows
            v = w - self.data.matrix.T @ slopes - scale * case.l2 * w
            v = np.sign(v) * np.maximum(np.abs(v) - scale * case.l1, 0)
            threshold = scale * case.group * self.group_weights
            shrink = np.maximum(1 - threshold / np.maximum(self._group_norms(v), 1e-300), 0)
            v *= np.repeat(shrink, self.group_sizes, axis=0)
            worst += [np.abs(w - v).max(), case.intercept * np.abs(slopes.sum(axis=0)).max()]
        return float(np.max(worst))

    def _group_norms(self, w: Array) -> Array:
        squares = np.square(w).sum(axis=1, keepdims=True)
        return np.asarray(np.sqrt(np.add.reduceat(squares, self.group_starts)))

    def _predict(self, point: Array) -> tuple[Array, Array]:
        """Return w and z, each with one column for each block of x."""
        blocks = point.reshape(-1, self.cols + self.case.intercept).T
        w = blocks[: self.cols]
        z = self.data.matrix @ w + (blocks[-1] if self.case.intercept else 0)
        return w, z if self.data.offsets is None else z + self.data.offsets[:, None]

    def _loss(self, z: Array) -> tuple[Array, Array]:
        """Return each sample's loss, and its derivative in z."""
        y = self.data.targets.reshape(self.rows, -1)
        match self.case.loss:
            case "logistic":
                return np.logaddexp(0, -y * z), -y * special.expit(-y * z)
            case "squared" | "multiresponse":
                return np.square(z - y) / 2, z - y
            case "poisson":
                return np.exp(z) - y * z, np.exp(z) - y
            case "cox":
                return self._partial_likelihood(z)
            case "multinomial":
                chosen = y == np.arange(z.shape[1])
                return special.logsumexp(z, axis=1) - z[chosen], special.softmax(z, axis=1) - chosen
        raise ValueError(f"no evaluation of the loss {self.case.loss!r}")

    def _partial_likelihood(self, z: Array) -> tuple[Array, Array]:
        """Return Cox's terms, and their sum's derivatives, for times without ties."""
        order = np.argsort(self.data.targets)
        z, events = z[order], np.asarray(self.data.events)[order, None]
        log_risks = np.logaddexp.accumulate(z[::-1])[::-1]
        log_hazards = np.logaddexp.accumulate(np.where(events > 0, -log_risks, -np.inf))
        slopes = np.exp(z + log_hazards) - events
        return events * (log_risks - z), slopes[np.argsort(order)]
