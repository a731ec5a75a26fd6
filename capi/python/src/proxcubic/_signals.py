"""Keeps the exceptions of signal handlers, Ctrl-C's above all, out of the library's frames.

Python runs a handler on entering a function, before any `try` in it. If that function is a
callback, ctypes prints the exception, drops it, and gives the library an undefined status.
"""

import signal
import threading
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from typing import Any

_SIGNALS = signal.valid_signals()


def signals_arrive_here() -> bool:
    return threading.current_thread() is threading.main_thread()


@contextmanager
def _wrapped(number: int, handler: Any, divert: Callable[[BaseException], None]) -> Iterator[None]:
    def wrapper(*arguments: Any) -> None:
        try:
            handler(*arguments)
        except BaseException as error:
            divert(error)

    signal.signal(number, wrapper)
    try:
        yield
    finally:
        if signal.getsignal(number) is wrapper:  # a callback may have set its own
            signal.signal(number, handler)


@contextmanager
def diverted_signals(divert: Callable[[BaseException], None]) -> Iterator[None]:
    """Within this, Python's handlers run as before, but `divert` gets what they raise."""
    with ExitStack() as stack:
        for number in _SIGNALS if signals_arrive_here() else ():
            if callable(handler := signal.getsignal(number)):
                stack.enter_context(_wrapped(number, handler, divert))
        yield
