"""Runs work in a child process, which may crash or run out of time without harm."""

import ctypes
import multiprocessing
import resource
import signal
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TypeVar, cast

T = TypeVar("T")
MIB = 1 << 20
MEMORY_ALLOWANCE = 8 << 30


def status_bytes(field: str) -> int:
    """Read one of this process's memory sizes, such as VmRSS."""
    return 1024 * int(Path("/proc/self/status").read_text().split(f"{field}:")[1].split()[0])


def with_peak_memory(work: Callable[[], T]) -> tuple[T, int]:
    """Return work(), and the most bytes that it added to the resident memory."""
    ctypes.CDLL(None).malloc_trim(0)
    Path("/proc/self/clear_refs").write_text("5")  # resets the peak
    before = status_bytes("VmRSS")
    return work(), status_bytes("VmHWM") - before


@contextmanager
def cpu_limit(seconds: float) -> Iterator[None]:
    """In a child: end the process once the block has used this much CPU time."""
    signal.setitimer(signal.ITIMER_PROF, seconds)
    yield
    signal.setitimer(signal.ITIMER_PROF, 0)


def isolated(work: Callable[[], T]) -> T:
    """Return work() from a fork; raise TimeoutError for its cpu_limit, else ChildProcessError."""
    context = multiprocessing.get_context("fork")
    receiver, sender = context.Pipe(duplex=False)

    def main() -> None:
        memory = status_bytes("VmSize") + MEMORY_ALLOWANCE
        resource.setrlimit(resource.RLIMIT_AS, (memory, memory))
        try:
            sender.send(work())
        except Exception as error:  # the parent reports it
            sender.send(ChildProcessError(f"{type(error).__name__}: {error}"))

    child = context.Process(target=main)
    child.start()
    sender.close()
    try:
        result = receiver.recv()
    except EOFError:
        child.join()
        timed_out = child.exitcode == -signal.SIGPROF
        result = TimeoutError() if timed_out else ChildProcessError(f"exit {child.exitcode}")
    child.join()
    if isinstance(result, Exception):
        raise result
    return cast("T", result)
