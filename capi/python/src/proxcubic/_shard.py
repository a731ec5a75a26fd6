"""One problem on many ranks."""

from collections.abc import Callable
from dataclasses import KW_ONLY, dataclass

from numpy.typing import ArrayLike

from . import _header as c
from ._arrays import Array, load, store
from ._errors import check
from ._glm import GLM
from ._problem import Problem
from ._scope import Handle, Scope
from ._smooth import Smooth


@dataclass(frozen=True, eq=False)
class Shard(Smooth):
    """Shard `rank`, from 0, of `ranks`: f is the mean over the samples of all shards.

    All ranks make the same solves and get the same x. If one raises, all do.

    Attributes:
        problem: this rank's samples, which may be none.
        sum: `sum(values)` returns the array's sum over the ranks, with the same bits on each.
        dimension: the length of x, for a multinomial shard that may lack the last class.
    """

    problem: Problem | GLM
    rank: int
    ranks: int
    sum: Callable[[Array], ArrayLike]
    _: KW_ONLY
    dimension: int | None = None

    def _store_sum(self, count: int, values: int) -> None:
        store(values, "sum", self.sum(load(values, count)), (count,))

    def _create(self, scope: Scope) -> Handle:
        callback = scope.callback(c.pxc_sum_fn, self._store_sum, collective=True)
        place = (self.rank, self.ranks, callback, None)
        try:
            handle = self.problem._create(scope)
        except BaseException:
            c.pxc_problem_set_shard(None, *place)  # ends the others' solve
            raise
        check(c.pxc_problem_set_shard(handle, *place))
        return handle

    def _dimension(self, handle: Handle) -> int:
        return super()._dimension(handle) if self.dimension is None else self.dimension

    def _penalised(self, dimension: int) -> int:
        return self.problem._penalised(dimension)
