"""Exceptions, signals and bad input."""

import ctypes
import operator
import os
import signal
import subprocess
import sys
import textwrap
import threading
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import pytest
from scipy import sparse

import proxcubic as pxc
from proxcubic import _header
from proxcubic._scope import Scope

from .support import LABELS, A, Array, Y, distance_to

MODEL = pxc.GLM(A, LABELS, "logistic")
LASSO = pxc.ElasticNet(l1=1)


def raising(error: BaseException) -> Callable[..., Any]:
    def function(*_: object) -> None:
        raise error

    return function


@pytest.mark.parametrize("error", [KeyError(), StopIteration(), KeyboardInterrupt(), SystemExit()])
def test_an_exception_arrives_as_itself_with_the_best_iterate(error: BaseException) -> None:
    seen: list[pxc.Result] = []

    def gradient(x: Array) -> Any:
        if len(seen) == 2:
            raise error
        return np.exp(x) - 5

    problem = pxc.Problem(1, value=lambda x: np.exp(x[0]) - 5 * x[0], gradient=gradient)
    with pytest.raises(type(error)) as caught:
        pxc.solve(problem, progress=seen.append)
    assert caught.value is error
    assert caught.traceback[-1].name == "gradient"
    assert vars(error)["best_iterate"] == seen[-1].x != 0


@pytest.mark.parametrize(
    "attempt",
    [
        lambda fail: pxc.solve(distance_to([1], value=fail)),
        lambda fail: pxc.solve(distance_to([1], hessian=fail)),
        lambda fail: pxc.solve(pxc.GLM(A, Y, fail)),
        lambda fail: pxc.solve(MODEL, pxc.CustomPenalty(fail)),
        lambda fail: pxc.solve(MODEL, progress=fail),
        lambda fail: pxc.solve(MODEL, log=fail),
        lambda fail: pxc.solve(MODEL, interrupt=fail),
        lambda fail: pxc.solve(pxc.Shard(MODEL, 0, 2, fail)),
        lambda fail: pxc.Solver(log=fail).cross_validate(MODEL, LASSO, [0.1]),
        lambda fail: pxc.check_derivatives(distance_to([1], gradient=fail), [0]),
    ],
)
def test_every_kind_of_callback_may_raise(attempt: Callable[[Any], object]) -> None:
    with pytest.raises(ZeroDivisionError):
        attempt(raising(ZeroDivisionError()))


def test_a_path_keeps_the_points_that_it_has_solved() -> None:
    ends: list[str] = []

    def log(line: str) -> None:
        if len(ends) == 2:
            raise KeyboardInterrupt
        if line.startswith("converged"):
            ends.append(line)

    scales = [0.1, 0.01, 0.001]
    with pytest.raises(KeyboardInterrupt) as caught:
        pxc.Solver(log=log).solve_path(MODEL, LASSO, scales)
    kept = vars(caught.value)["best_iterate"]
    assert np.array_equal(kept[:2], pxc.Solver().solve_path(MODEL, LASSO, scales).x[:2])
    assert np.isnan(kept[2]).all()


def test_stop_is_an_outcome() -> None:
    result = pxc.solve(MODEL, progress=raising(pxc.Stop()))
    assert (result.outcome, result.iterations) == ("stopped", 1)


@pytest.mark.parametrize(
    ("number", "error"), [(signal.SIGINT, KeyboardInterrupt), (signal.SIGUSR1, TimeoutError)]
)
def test_a_signal_within_the_library_is_raised_after_it(number: int, error: Any) -> None:
    """C code sends the signal, so Python handles it on entering the callback, outside any `try`."""
    handler = raising(error())
    statuses: list[Any] = []
    before = signal.signal(number, handler)
    with Scope() as scope, pytest.raises(error):
        callback = scope.callback(_header.pxc_interrupt_fn, lambda: statuses.append("ran"))
        calls = map(operator.call, [ctypes.CDLL(None)["raise"], callback], [number, None])
        scope.run(partial(operator.iadd, statuses), calls)
    assert signal.signal(number, before) is handler
    assert statuses == [0, -1]


def test_ctrl_c_ends_a_solve_that_has_no_python_function() -> None:
    matrix = np.random.default_rng(0).normal(size=(2000, 50))
    model = pxc.GLM(matrix, matrix[:, 0] + np.sin(range(2000)) > 0, "logistic")
    started = threading.Event()

    def press() -> None:
        started.wait()
        os.kill(os.getpid(), signal.SIGINT)

    def log(line: str) -> None:
        if line.startswith("converged"):
            started.set()

    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    threading.Thread(target=press, daemon=True).start()
    with pytest.raises(KeyboardInterrupt) as caught:
        pxc.Solver(log=log).solve_path(model, LASSO, np.tile([0.1, 1e-4], 10_000))
    assert signal.signal(signal.SIGINT, before) is signal.default_int_handler
    assert np.isnan(vars(caught.value)["best_iterate"][-1]).all()


def test_a_signal_cuts_a_callback_short() -> None:
    finished = []

    def gradient(x: Array) -> Array:
        signal.raise_signal(signal.SIGUSR1)
        finished.append(x)
        return x

    before = signal.signal(signal.SIGUSR1, raising(TimeoutError()))
    with pytest.raises(TimeoutError):
        pxc.solve(pxc.Problem(1, gradient=gradient))
    signal.signal(signal.SIGUSR1, before)
    assert not finished


def python(program: str) -> subprocess.CompletedProcess[str]:
    start = "import faulthandler, signal, threading, time, numpy as np, proxcubic as pxc\n"
    command = [sys.executable, "-c", start + textwrap.dedent(program)]
    return subprocess.run(command, capture_output=True, text=True, timeout=300, check=False)


def test_a_solve_leaves_a_handler_that_is_written_in_c() -> None:
    ended = python("""
        signal.signal(signal.SIGTERM, lambda *_: print("Python's handler"))
        faulthandler.register(signal.SIGTERM, chain=True)
        pxc.solve(pxc.Problem(1, gradient=lambda x: x - 1))
        signal.raise_signal(signal.SIGTERM)
    """)
    assert "most recent call first" in ended.stderr
    assert ended.stdout == "Python's handler\n"


def test_a_solve_leaves_the_flags_of_a_handler() -> None:
    def action() -> list[int]:
        words = (ctypes.c_int32 * 128)()
        assert ctypes.CDLL(None).sigaction(signal.SIGUSR1, None, words) == 0
        return [*words[:4], words[34]]  # glibc's handler, mask and flags

    before = signal.signal(signal.SIGUSR1, raising(TimeoutError()))
    interrupting = action()
    signal.siginterrupt(signal.SIGUSR1, False)
    restarting = action()
    pxc.solve(MODEL)
    assert action() == restarting != interrupting
    signal.signal(signal.SIGUSR1, before)


def test_python_exits_while_daemon_threads_solve() -> None:
    ended = python("""
        def gradient(x):
            time.sleep(0.001)
            return np.exp(x) - 2

        def work(problem, solved):
            while True:
                pxc.solve(problem)
                solved.set()

        A = np.random.default_rng(0).normal(size=(1000, 400))
        for problem in pxc.Problem(50, gradient=gradient), pxc.GLM(A, A[:, 0], "huber"):
            solved = threading.Event()
            threading.Thread(target=work, args=(problem, solved), daemon=True).start()
            solved.wait()
    """)
    assert (ended.returncode, ended.stderr) == (0, "")


def truncated() -> Any:
    matrix = sparse.csr_array(A)
    matrix.data = matrix.data[:-1]
    return matrix


def solve_with(**changes: Any) -> None:
    pxc.solve(replace(MODEL, **changes))


def solve_given(**functions: Any) -> None:
    pxc.solve(distance_to([1, 2], **functions))


BAD_VALUES: dict[str, Callable[[], object]] = {
    r"targets has the shape \(59,\)": lambda: solve_with(targets=LABELS[1:]),
    r"weights has the shape \(2,\)": lambda: solve_with(weights=[1, 2]),
    r"offsets has the shape \(2,\)": lambda: solve_with(offsets=[1, 2]),
    "two axes": lambda: solve_with(matrix=Y),
    "indptr": lambda: solve_with(matrix=truncated()),
    "must be finite": lambda: solve_with(matrix=A * np.nan),
    '"logistic"': lambda: solve_with(loss="logistik"),
    '"tolerance"': lambda: pxc.solve(MODEL, tolerence=1e-3),
    '"objective"': lambda: pxc.Solver().get("objectiv"),
    "dimension": lambda: pxc.solve(MODEL, x0=[0.0]),
    r"lower has the shape \(1,\)": lambda: pxc.solve(MODEL, pxc.ElasticNet(lower=[0])),
    r"groups has the shape \(2,\)": lambda: pxc.solve(MODEL, pxc.GroupLasso(1, [0, 0])),
    "1 folds": lambda: pxc.Solver().cross_validate(MODEL, LASSO, [1], folds=1),
    r"folds has the shape": lambda: pxc.Solver().cross_validate(MODEL, LASSO, [1], folds=[0, 1]),
    r"result of gradient has the shape \(1,\)": lambda: solve_given(gradient=lambda x: x[1:]),
    r"offsets has the shape \(1,\)": lambda: pxc.predict(A, np.ones(6), offsets=[0]),
}
BAD_TYPES: dict[str, Callable[[], object]] = {
    "result of value must hold real numbers, not None": lambda: solve_given(value=lambda x: None),
    "matrix must hold real numbers, not complex": lambda: solve_with(matrix=A * 1j),
    "groups must hold integers": lambda: pxc.solve(MODEL, pxc.GroupLasso(1, A[0])),
    "max_samples is 1.5": lambda: pxc.solve(MODEL, max_samples=1.5),
    "seed is .* 64 bits": lambda: pxc.solve(MODEL, seed=2**64),
    "tolerance is 'low'": lambda: pxc.solve(MODEL, tolerance="low"),
    "needs gradient": lambda: pxc.Problem(1),
    "takes the place": lambda: solve_given(value_and_gradient=abs),
    "penalty must be": lambda: pxc.solve(MODEL, np.zeros(6)),  # type: ignore[arg-type]
}


@pytest.mark.parametrize(("message", "attempt"), (BAD_VALUES | BAD_TYPES).items())
def test_bad_input_is_named(message: str, attempt: Callable[[], object]) -> None:
    with pytest.raises(ValueError if message in BAD_VALUES else TypeError, match=message):
        attempt()
