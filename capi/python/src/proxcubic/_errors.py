"""The package's exceptions, and the ones that the library's error codes become."""

from . import _header as c


class Stop(Exception):
    """Raise this in any callback to end the solve, with the outcome "stopped"."""


class EndOfStream(Exception):
    """Raise this in a stream's callback when the batch reaches past the last sample."""


class DerivativeError(ValueError):
    """`check_derivatives` found a wrong derivative."""


_EXCEPTIONS: dict[int, type[Exception]] = {
    c.PXC_ERROR_ARGUMENT: ValueError,
    c.PXC_ERROR_MEMORY: MemoryError,
    c.PXC_ERROR_CALLBACK: ValueError,  # a bad output; what a callback raises is raised again
    c.PXC_ERROR_DERIVATIVE: DerivativeError,
    c.PXC_ERROR_INTERNAL: RuntimeError,
}


def check(code: int) -> None:
    if code != c.PXC_OK:
        raise _EXCEPTIONS.get(code, RuntimeError)(c.pxc_last_error().decode(errors="replace"))
