"""An f that is a generalised linear model on rows that arrive in chunks."""

import threading
from ctypes import byref, c_int64

import numpy as np

from . import _header as c
from ._errors import check
from ._glm import GLM
from ._library import Owned
from ._matrix import shape_of
from ._scope import Handle, Scope, create
from ._smooth import Smooth


class Stream(Smooth):
    """The mean loss on all the rows that `Solver.add_rows` has given it, in bounded memory.

    `solve` gives its model at any time. It can be pickled, and serves one call at a time.
    """

    def __init__(self) -> None:
        self._open(create(c.pxc_problem_create_stream, 0, None), 0, 0)

    def _open(self, handle: Handle, columns: int, blocks: int) -> None:
        self._handle = Owned(handle, c.pxc_problem_destroy)
        self._columns, self._blocks = columns, blocks
        self._lock = threading.Lock()

    def __getstate__(self) -> tuple[bytes, int, int]:
        size = c_int64()
        with Scope() as scope:
            check(c.pxc_problem_save_stream(self._create(scope), 0, None, byref(size)))
            state = np.empty(size.value, np.uint8)
            check(c.pxc_problem_save_stream(self._handle, len(state), state, byref(size)))
        return state.tobytes(), self._columns, self._blocks

    def __setstate__(self, saved: tuple[bytes, int, int]) -> None:
        state, columns, blocks = saved
        self._open(create(c.pxc_problem_create_stream, len(state), state), columns, blocks)

    def _create(self, scope: Scope) -> Handle:
        if not self._lock.acquire(blocking=False):
            raise RuntimeError("this Stream is busy in a callback or another thread")
        scope.defer(self._lock.release)
        return self._handle

    def _penalised(self, _dimension: int) -> int:
        return self._columns * self._blocks

    def _shape_with(self, chunk: GLM, handle: Handle) -> tuple[int, int]:
        """The columns and the blocks of x once the chunk has been added."""
        _, columns = shape_of(chunk.matrix)
        blocks = chunk._penalised(chunk._dimension(handle)) // columns
        fewest = 2 if chunk.loss == "multinomial" else 1
        return max(columns, self._columns), max(blocks, self._blocks, fewest)
