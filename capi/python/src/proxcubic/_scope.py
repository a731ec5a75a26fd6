"""The handles and callbacks of one call into the library.

Problems and penalties are plain values. Their handles last for a scope, so none needs a finaliser,
and none can point into an array that has since been freed.
"""

from collections.abc import Callable
from ctypes import byref, c_void_p
from functools import partial
from typing import Any, Self, TypeVar

from . import _header as c
from ._errors import EndOfStream, Stop, check
from ._library import bare
from ._signals import diverted_signals

T = TypeVar("T")
Handle = c_void_p

_FAILED = -1


def create(constructor: Callable[..., int], *arguments: Any) -> Handle:
    handle = Handle()
    check(constructor(*arguments, byref(handle)))
    return handle


class Scope:
    def __init__(self) -> None:
        self._destructors: list[Callable[[], object]] = []
        self._kept: list[object] = []
        self._failure: BaseException | None = None
        self._may_raise = False

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        while self._destructors:
            self._destructors.pop()()
        # Both refer back to the scope, which would hold the data until a garbage collection.
        self._kept.clear()
        self._failure = None

    def keep(self, borrowed: T) -> T:
        self._kept.append(borrowed)
        return borrowed

    def defer(self, action: Callable[[], object]) -> None:
        self._destructors.append(action)

    def create(
        self, destructor: Callable[..., None], constructor: Callable[..., int], *arguments: Any
    ) -> Handle:
        handle = create(constructor, *arguments)
        self.defer(partial(bare(destructor), handle))
        return handle

    def callback(self, kind: Any, body: Callable[..., object], *, collective: bool = False) -> Any:
        """A C function that runs `body` on its arguments but `user`, and notes what that raises.

        A collective callback is never cut short by a signal, since other ranks wait for it.
        """

        def respond(_user: None, *arguments: Any) -> int:
            if self._failure is not None and not collective:
                return _FAILED
            try:
                try:
                    self._may_raise = not collective
                    body(*arguments)
                finally:
                    self._may_raise = False
            except Stop:
                return c.PXC_STOP
            except EndOfStream:
                return c.PXC_END_OF_STREAM
            except BaseException as error:
                self._fail(error)
                return _FAILED
            return c.PXC_CONTINUE

        return self.keep(kind(respond))

    def run(self, function: Callable[..., int], *arguments: Any) -> None:
        """Calls a function that runs callbacks. What one of them raised comes before its code."""
        with diverted_signals(self._fail):
            code = function(*arguments)
        if self._failure is not None:
            raise self._failure
        check(code)

    def _fail(self, error: BaseException) -> None:
        if self._may_raise:
            raise error
        if self._failure is None:
            self._failure = error
