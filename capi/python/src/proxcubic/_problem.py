"""An f that is given by Python functions."""

from collections.abc import Callable
from dataclasses import KW_ONLY, dataclass
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike

from . import _header as c
from ._arrays import Shape, load, store
from ._batch import load_batch
from ._errors import check
from ._matrix import is_sparse
from ._pattern import Pattern
from ._scope import Handle, Scope
from ._smooth import Smooth


@dataclass(frozen=True, eq=False)
class Problem(Smooth):
    """An f of `dimension` coordinates. It needs `gradient` or `value_and_gradient`.

    The functions get arrays of their own, and return anything that NumPy can read.

    Attributes:
        gradient: `gradient(x)`.
        value: `value(x)`, which is NaN or infinite outside the domain of f.
        value_and_gradient: `value_and_gradient(x)` returns both, in place of those two.
        hvp: `hvp(x, v)` is the Hessian times v. Without it, differences of gradients stand in.
        hessian: `hessian(x)` is the whole symmetric matrix; sparse if there is a pattern.
        hessian_pattern: a matrix with an entry wherever the Hessian may have one, in either
            triangle or both. Without `hessian`, the entries are recovered from a few products.
        hessian_diagonal: `hessian_diagonal(x)`, which scales the coordinates.
        preconditioner: `preconditioner(x, v)` is roughly the Hessian's inverse times v. It must be
            linear in v, symmetric and positive definite. Not for a stream or a shard.
        hessian_norm: `hessian_norm(x)` bounds the spectral norm of one sample's Hessian, for the
            subsolver "svrg".
        samples: n if f is the mean of n terms, or "online" for a stream. Each function then takes a
            `Batch` as its last argument, and returns the mean over it. In a stream, a number must
            give the same sample for as long as it is at or above `batch.oldest`.
        least_batch: for a finite sum, the fewest samples that are worth a call. Lower it if one
            sample takes long to evaluate, as a sentence does in a sequence model.
    """

    dimension: int
    _: KW_ONLY
    gradient: Callable[..., ArrayLike] | None = None
    value: Callable[..., ArrayLike] | None = None
    value_and_gradient: Callable[..., tuple[ArrayLike, ArrayLike]] | None = None
    hvp: Callable[..., ArrayLike] | None = None
    hessian: Callable[..., Any] | None = None
    hessian_pattern: Any = None
    hessian_diagonal: Callable[..., ArrayLike] | None = None
    preconditioner: Callable[..., ArrayLike] | None = None
    hessian_norm: Callable[..., ArrayLike] | None = None
    samples: int | Literal["online"] | None = None
    least_batch: int = 8192

    def __post_init__(self) -> None:
        if self.value_and_gradient is None and self.gradient is None:
            raise TypeError("a Problem needs gradient or value_and_gradient")
        if self.value_and_gradient is not None and (self.value, self.gradient) != (None, None):
            raise TypeError("value_and_gradient takes the place of value and gradient")

    def _call(self, name: str, batch: int, *vectors: int) -> Any:
        arguments: list[Any] = [load(vector, self.dimension) for vector in vectors]
        if self.samples is not None:
            arguments.append(load_batch(batch))
        return getattr(self, name)(*arguments)

    def _callback(
        self,
        scope: Scope,
        kind: Any,
        name: str,
        shape: Shape,
        convert: Callable[[Any], ArrayLike] = lambda result: result,
    ) -> Any:
        """The C form of the function `name`, which has one output; None if it was not given."""

        def body(batch: int, *pointers: int) -> None:
            *vectors, output = pointers
            store(output, name, convert(self._call(name, batch, *vectors)), shape)

        return None if getattr(self, name) is None else scope.callback(kind, body)

    def _store_both(self, batch: int, x: int, value_out: int, gradient_out: int) -> None:
        value, gradient = self._call("value_and_gradient", batch, x)
        store(value_out, "value_and_gradient", value)
        if np.isfinite(np.asarray(value)):
            store(gradient_out, "value_and_gradient", gradient, (self.dimension,))

    def _create(self, scope: Scope) -> Handle:
        vector = (self.dimension,)
        if self.value_and_gradient is None:
            constructor = c.pxc_problem_create
            first_order = [
                self._callback(scope, c.pxc_value_fn, "value", ()),
                self._callback(scope, c.pxc_gradient_fn, "gradient", vector),
            ]
        else:
            constructor = c.pxc_problem_create_combined
            first_order = [scope.callback(c.pxc_value_gradient_fn, self._store_both)]
        samples = c.PXC_ONLINE if self.samples == "online" else self.samples
        samples = 1 if samples is None else samples
        hvp = self._callback(scope, c.pxc_hvp_fn, "hvp", vector)
        handle = scope.create(
            c.pxc_problem_destroy, constructor, self.dimension, samples, *first_order, hvp, None
        )
        for setter, kind, name, shape in (
            (c.pxc_problem_set_hessian_diagonal, c.pxc_hessian_fn, "hessian_diagonal", vector),
            (c.pxc_problem_set_preconditioner, c.pxc_hvp_fn, "preconditioner", vector),
            (c.pxc_problem_set_hessian_norm, c.pxc_value_fn, "hessian_norm", ()),
        ):
            check(setter(handle, self._callback(scope, kind, name, shape)))
        check(c.pxc_problem_set_least_batch(handle, self.least_batch))
        self._set_hessian(scope, handle)
        return handle

    def _set_hessian(self, scope: Scope, handle: Handle) -> None:
        if self.hessian_pattern is None:
            square = (self.dimension, self.dimension)
            hessian = self._callback(scope, c.pxc_hessian_fn, "hessian", square, _require_dense)
            check(c.pxc_problem_set_dense_hessian(handle, hessian))
            return
        pattern = Pattern(self.hessian_pattern, self.dimension)
        rows, cols = pattern.rows, pattern.cols
        hessian = self._callback(scope, c.pxc_hessian_fn, "hessian", rows.shape, pattern.entries)
        check(c.pxc_problem_set_sparse_hessian(handle, len(rows), rows, cols, hessian))


def _require_dense(hessian: Any) -> Any:
    if is_sparse(hessian):
        raise TypeError("hessian returned a sparse matrix, which needs a hessian_pattern")
    return hessian
