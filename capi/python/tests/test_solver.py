"""Options, results, observers and threads."""

import ctypes
import pickle
import sys
import threading
from concurrent.futures import ThreadPoolExecutor
from typing import Any

import numpy as np
import pytest

import proxcubic as pxc
from proxcubic import _header
from proxcubic._library import Owned

from .support import LABELS, A, assert_solves, distance_to

MODEL = pxc.GLM(A, LABELS, "logistic")


def test_the_version_is_the_headers() -> None:
    assert pxc.__version__.startswith(f"{_header.PXC_VERSION_MAJOR}.{_header.PXC_VERSION_MINOR}.")


def test_options_start_at_their_defaults_and_take_numpy_values() -> None:
    solver = pxc.Solver()
    assert all(solver.get(name) == option.default for name, option in pxc.options().items())
    given: dict[str, Any] = {"seed": np.int32(3), "tolerance": 1, "standardize": np.True_}
    solver.set(method="aipcnm", **given)
    assert [solver.get(name) for name in ("method", *given)] == ["aipcnm", 3, 1.0, 1]


def test_the_annotations_of_a_result_are_the_librarys_list() -> None:
    annotated = dict(pxc.Result.__annotations__)
    del annotated["x"], annotated["trace"]
    assert annotated == {name: result.type for name, result in pxc.results().items()}


def test_progress_log_and_trace_agree() -> None:
    seen: list[pxc.Result] = []
    lines: list[str] = []
    result = pickle.loads(pickle.dumps(pxc.solve(MODEL, progress=seen.append, log=lines.append)))
    assert [so_far.objective for so_far in seen] == list(result.trace["objective"])
    assert len(lines) == result.iterations + 2
    assert not np.array_equal(seen[0].x, seen[-1].x)
    assert repr(result).startswith("Result(outcome='converged', objective=0.")


def test_a_limit_is_no_error() -> None:
    assert pxc.solve(MODEL, max_iterations=1).outcome == "iteration_limit"


def test_an_interrupt_stops_a_solve_on_any_thread() -> None:
    cancelled = threading.Event()
    solver = pxc.Solver(progress=lambda _: cancelled.set(), interrupt=cancelled.is_set)
    with ThreadPoolExecutor() as pool:
        result = pool.submit(solver.solve, MODEL).result()
    assert (result.outcome, result.iterations) == ("stopped", 1)


def test_a_callback_may_solve_but_not_on_the_same_solver() -> None:
    nested = distance_to([1, 2], gradient=lambda x: x - pxc.solve(distance_to([1, 2])).x)
    assert_solves(nested, None, [1, 2])
    solver: pxc.Solver = pxc.Solver(progress=lambda _: solver.solve(MODEL))
    with pytest.raises(RuntimeError, match="busy"):
        solver.solve(MODEL)


def test_a_handle_is_destroyed_with_its_last_reference() -> None:
    destroyed: list[ctypes.c_void_p] = []

    def destructor() -> None: ...

    vars(destructor)["bare"] = destroyed.append
    owned = Owned(ctypes.c_void_p(8), destructor)
    assert not destroyed
    del owned
    assert [handle.value for handle in destroyed] == [8]


def test_the_gil_is_released_while_the_library_computes() -> None:
    """With no forced switches, this thread runs only while the other has given up the GIL."""
    matrix = np.random.default_rng(0).normal(size=(4000, 100))
    model = pxc.GLM(matrix, matrix[:, 0] > 0, "logistic")

    def runs_during_a_solve() -> bool:
        iterations: list[pxc.Result] = []
        counts_seen = set()
        solver = pxc.Solver(progress=iterations.append, threads=1)
        worker = threading.Thread(target=solver.solve, args=(model, pxc.ElasticNet(l2=1e-6)))
        worker.start()
        while worker.is_alive():
            counts_seen.add(len(iterations))
            worker.join(1e-4)
        return bool(counts_seen - {0, len(iterations)})

    interval = sys.getswitchinterval()
    sys.setswitchinterval(1000)
    # On a busy machine, this thread may get no core during one solve.
    has_run = any(runs_during_a_solve() for _ in range(100))
    sys.setswitchinterval(interval)
    assert has_run
