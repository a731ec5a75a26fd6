"""The choices of h."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import KW_ONLY, dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from . import _header as c
from ._arrays import Array, integers, load, optional_reals, reals, store
from ._errors import check
from ._matrix import lend, shape_of
from ._scope import Handle, Scope


class Penalty(ABC):
    """An h, which acts on all of x but the intercepts. For your own, use `CustomPenalty`."""

    @abstractmethod
    def _constructor(self, scope: Scope, count: int) -> tuple[Any, ...]:
        """The function that makes the handle for `count` coordinates, and its arguments."""

    def _create(self, scope: Scope, count: int) -> Handle:
        return scope.create(c.pxc_penalty_destroy, *self._constructor(scope, count))

    def __add__(self, other: "Penalty") -> "Penalty":
        """The sum of the two. Its multipliers are in the order of its terms."""
        if not isinstance(other, Penalty):
            return NotImplemented
        return _Sum(self._terms() + other._terms())

    def _terms(self) -> tuple["Penalty", ...]:
        return (self,)


def _each(name: str, values: ArrayLike | None, count: int) -> Array | None:
    """One for each coordinate, from an array or from one number for all."""
    if values is None:
        return None
    return reals(name, np.full(count, values) if np.ndim(values) == 0 else values, (count,))


@dataclass(frozen=True, eq=False, kw_only=True)
class _Net(Penalty):
    l1: float = 0.0
    l2: float = 0.0
    factors: ArrayLike | None = None
    lower: ArrayLike | None = None
    upper: ArrayLike | None = None

    def _create(self, scope: Scope, count: int) -> Handle:
        handle = super()._create(scope, count)
        if self.factors is not None:
            check(c.pxc_penalty_set_factors(handle, count, _each("factors", self.factors, count)))
        if self.lower is not None or self.upper is not None:
            bounds = _each("lower", self.lower, count), _each("upper", self.upper, count)
            check(c.pxc_penalty_set_bounds(handle, count, *bounds))
        return handle


@dataclass(frozen=True, eq=False)
class ElasticNet(_Net):
    """l1 |x|_1 + l2/2 |x|^2, with x between `lower` and `upper`.

    `factors` multiply l1 and l2. They and the bounds are each one number, or one for each
    penalised coordinate.
    """

    def _constructor(self, scope: Scope, count: int) -> tuple[Any, ...]:
        return c.pxc_penalty_create_elastic_net, self.l1, self.l2


@dataclass(frozen=True, eq=False)
class GroupLasso(_Net):
    """An `ElasticNet` plus `strength` times the sum over groups of weights[g] |x_g|_2.

    `groups` gives each penalised coordinate its group, from 0, or -1 for none. A group's weight is
    by default the square root of its size.
    """

    strength: float
    groups: ArrayLike
    _: KW_ONLY
    weights: ArrayLike | None = None

    def _constructor(self, scope: Scope, count: int) -> tuple[Any, ...]:
        groups = integers("groups", self.groups, (count,))
        weights = optional_reals("weights", self.weights)
        group_count = groups.max(initial=-1) + 1 if weights is None else len(weights)
        strengths = self.strength, self.l1, self.l2
        return c.pxc_penalty_create_group_lasso, *strengths, count, groups, group_count, weights


@dataclass(frozen=True, eq=False)
class Slope(Penalty):
    """The sum of weights[k] times the k-th largest |x[j]|. The weights must not increase."""

    weights: ArrayLike

    def _constructor(self, scope: Scope, count: int) -> tuple[Any, ...]:
        return c.pxc_penalty_create_slope, count, reals("weights", self.weights, (count,))


@dataclass(frozen=True)
class TotalVariation(Penalty):
    """`strength` times the sum of |x[j + 1] - x[j]|."""

    strength: float

    def _constructor(self, scope: Scope, count: int) -> tuple[Any, ...]:
        return c.pxc_penalty_create_total_variation, self.strength


@dataclass(frozen=True)
class NuclearNorm(Penalty):
    """`strength` times the sum of the singular values of `x.reshape(shape)`."""

    strength: float
    shape: tuple[int, int]

    def _constructor(self, scope: Scope, count: int) -> tuple[Any, ...]:
        rows, cols = self.shape
        return c.pxc_penalty_create_nuclear_norm, self.strength, rows, cols


@dataclass(frozen=True)
class Simplex(Penalty):
    """The constraint that x >= 0 and sums to `total`."""

    total: float = 1.0

    def _constructor(self, scope: Scope, count: int) -> tuple[Any, ...]:
        return c.pxc_penalty_create_simplex, self.total


@dataclass(frozen=True)
class L1Ball(Penalty):
    """The constraint |x|_1 <= `radius`."""

    radius: float

    def _constructor(self, scope: Scope, count: int) -> tuple[Any, ...]:
        return c.pxc_penalty_create_l1_ball, self.radius


@dataclass(frozen=True)
class L2Ball(Penalty):
    """The constraint |x|_2 <= `radius`."""

    radius: float

    def _constructor(self, scope: Scope, count: int) -> tuple[Any, ...]:
        return c.pxc_penalty_create_l2_ball, self.radius


@dataclass(frozen=True)
class CustomPenalty(Penalty):
    """Your own convex h.

    Attributes:
        prox: `prox(v, step)` returns the minimiser of step h(x) + |x - v|^2 / 2.
        value: `value(x)` returns h(x). A constraint, zero wherever `prox` lands, needs none.
    """

    prox: Callable[[Array, float], ArrayLike]
    value: Callable[[Array], ArrayLike] | None = None

    def _store_prox(self, count: int, step: float, v: int, x: int) -> None:
        store(x, "prox", self.prox(load(v, count), step), (count,))

    def _store_value(self, count: int, x: int, output: int) -> None:
        assert self.value is not None
        store(output, "the penalty's value", self.value(load(x, count)))

    def _constructor(self, scope: Scope, count: int) -> tuple[Any, ...]:
        value = None if self.value is None else scope.callback(c.pxc_penalty_fn, self._store_value)
        prox = scope.callback(c.pxc_prox_fn, self._store_prox)
        return c.pxc_penalty_create_custom, value, prox, None


@dataclass(frozen=True, eq=False)
class LinearConstraints(Penalty):
    """The constraints `lower` <= `matrix` @ x <= `upper`.

    The matrix is dense or sparse, with a column for each penalised coordinate. Each limit is one
    number, or one for each row, and may be infinite. None is no limit.
    """

    matrix: Any
    lower: ArrayLike | None = None
    upper: ArrayLike | None = None

    def _constructor(self, scope: Scope, count: int) -> tuple[Any, ...]:
        rows, _ = shape_of(self.matrix)
        limits = _each("lower", self.lower, rows), _each("upper", self.upper, rows)
        return c.pxc_penalty_create_linear_constraints, lend(scope, self.matrix), rows, *limits


@dataclass(frozen=True, eq=False)
class Composed(Penalty):
    """`penalty`(`matrix` @ x - `shift`), for a penalty that has no matrix itself."""

    penalty: Penalty
    matrix: Any
    shift: ArrayLike | None = None

    def _constructor(self, scope: Scope, count: int) -> tuple[Any, ...]:
        if not isinstance(self.penalty, Penalty):
            raise TypeError(f"penalty must be a Penalty, not {type(self.penalty).__name__}")
        rows, _ = shape_of(self.matrix)
        g, shift = self.penalty._create(scope, rows), _each("shift", self.shift, rows)
        return c.pxc_penalty_create_composed, g, lend(scope, self.matrix), rows, shift


@dataclass(frozen=True, eq=False)
class _Sum(Penalty):
    terms: tuple[Penalty, ...]

    def _terms(self) -> tuple[Penalty, ...]:
        return self.terms

    def _constructor(self, scope: Scope, count: int) -> tuple[Any, ...]:
        middle = len(self.terms) // 2  # halves keep the recursion shallow
        halves = self.terms[:middle], self.terms[middle:]
        parts = [half[0] if len(half) == 1 else _Sum(half) for half in halves]
        return c.pxc_penalty_create_sum, *(part._create(scope, count) for part in parts)
