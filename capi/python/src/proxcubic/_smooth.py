"""What a solve needs of each kind of f."""

from abc import ABC, abstractmethod

from . import _header as c
from ._scope import Handle, Scope


class Smooth(ABC):
    @abstractmethod
    def _create(self, scope: Scope) -> Handle: ...

    def _dimension(self, handle: Handle) -> int:
        return int(c.pxc_problem_dimension(handle))

    def _penalised(self, dimension: int) -> int:
        """How many of the coordinates a penalty acts on."""
        return dimension
