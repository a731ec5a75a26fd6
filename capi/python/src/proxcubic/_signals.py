"""Keeps the exceptions of signal handlers, Ctrl-C's above all, out of the library's frames.

Python runs a handler on entering a function, before any `try` in it. If that function is a
callback, ctypes prints the exception, drops it, and gives the library an undefined status.
"""

import ctypes
import importlib
import os
import signal
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

_SIGNALS = [int(number) for number in signal.valid_signals()]
# The public module wraps this one's answers in enums, which for all signals outlasts a small solve.
_bare = importlib.import_module("_signal")
_handler_of = _bare.getsignal
_sigaction = ctypes.PyDLL(None).sigaction if os.name == "posix" else lambda *_: None
_Action = ctypes.c_int64 * 64  # room for any system's struct sigaction


def _set_handler(number: int, handler: Callable[[int, Any], object]) -> None:
    """Changes Python's handler alone. `signal.signal` also resets the C handler and its flags."""
    action = _Action()
    _sigaction(number, None, action)
    try:
        _bare.signal(number, handler)
    finally:
        _sigaction(number, action, None)


def signals_arrive_here() -> bool:
    return threading.current_thread() is threading.main_thread()


@contextmanager
def diverted_signals(divert: Callable[[BaseException], None]) -> Iterator[None]:
    """Within this, Python's handlers run as before, but `divert` gets what they raise."""
    numbers = _SIGNALS if signals_arrive_here() else ()
    handlers = {n: handler for n in numbers if callable(handler := _handler_of(n))}
    diverting = True

    def wrapper(number: int, frame: Any) -> None:
        try:
            handlers[number](number, frame)
        except BaseException as error:
            if not diverting:  # another signal cut the restoring short
                raise
            divert(error)

    try:
        for number in handlers:
            _set_handler(number, wrapper)
        yield
    finally:
        try:
            for number, handler in handlers.items():
                if _handler_of(number) is wrapper:  # a callback may have set its own
                    _set_handler(number, handler)
        finally:
            diverting = False
