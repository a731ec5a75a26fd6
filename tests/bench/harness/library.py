"""What the suites need beyond the Python package: callbacks and penalties that are compiled."""

from ctypes import c_void_p
from dataclasses import dataclass
from typing import Any

import proxcubic as pxc
from proxcubic import _header
from proxcubic._errors import check
from proxcubic._scope import Handle, Scope

Settings = dict[str, Any]


@dataclass(frozen=True, eq=False)
class CompiledProblem(pxc.Problem):
    """An f whose value, gradient and hvp are C functions, so that no call goes through Python."""

    user: Any = None

    def _create(self, scope: Scope) -> Handle:
        samples = _header.PXC_ONLINE if self.samples == "online" else self.samples
        callbacks = self.value, self.gradient, self.hvp
        arguments = self.dimension, samples, *callbacks, self.user
        f = scope.create(_header.pxc_problem_destroy, _header.pxc_problem_create, *arguments)
        if self.hessian_pattern is not None:
            rows, cols = self.hessian_pattern
            check(_header.pxc_problem_set_sparse_hessian(f, rows.size, rows, cols, None))
        return f


@dataclass(frozen=True)
class CompiledPenalty(pxc.Penalty):
    """An h whose handle belongs to C++."""

    handle: c_void_p

    def _create(self, scope: Scope, count: int) -> Handle:
        return self.handle

    def _constructor(self, scope: Scope, count: int) -> tuple[Any, ...]:
        raise NotImplementedError
