"""One thread against all."""

import time
from concurrent.futures import ThreadPoolExecutor
from statistics import median

import proxcubic as pxc

from ..cases import MIDSIZE, PATHS, REAL, Case, listed
from ..datasets import load
from ..fitting import fit, glm, penalty
from ..options import Options
from ..problem import Problem
from ..reference import optima
from ..report import Report, Row

FEWEST_ROUNDS = 9
FOLDS, VALIDATIONS = 5, 5
SHORTEST_CONTROLLED = 0.05  # seconds; in a shorter fit, Python's own lock would count


def _compare(case: Case, options: Options) -> Row:
    """Take turns, since a shared machine's speed drifts from second to second."""
    most = max(options.threads)
    alone, shared = (Problem(case, load(case.source), threads) for threads in (1, most))
    errors = [p.error(fit(p, options.settings)[1], optima(p)) for p in (alone, shared)]

    def seconds(problem: Problem) -> float:
        start = time.perf_counter()
        fit(problem, options.settings)
        return time.perf_counter() - start

    ones: list[float] = []
    alls: list[float] = []
    copies: list[float] = []
    with ThreadPoolExecutor(most) as pool:
        while len(ones) < FEWEST_ROUNDS or sum(ones) < options.budget:
            ones.append(seconds(alone))
            alls.append(seconds(shared))
            if ones[0] > SHORTEST_CONTROLLED:
                copies.append(max(pool.map(seconds, [alone] * most)))
    return {
        "case": case.name,
        "threads = 1, s": median(ones),
        f"threads = {most}, s": median(alls),
        "speed-up": median(ones) / median(alls),
        "of separate fits": most * median(ones) / median(copies) if copies else None,
        "worst error": max(errors),
    }


def _cross_validation(case: Case, options: Options) -> Row:
    problem, most = Problem(case, load(case.source)), max(options.threads)
    scales = problem.scales

    def seconds(threads: int) -> float:
        start = time.perf_counter()
        solver = pxc.Solver(threads=threads).set(**options.settings)
        solver.cross_validate(glm(problem), penalty(problem), scales, folds=FOLDS)
        return time.perf_counter() - start

    ones, alls = zip(*((seconds(1), seconds(most)) for _ in range(VALIDATIONS)), strict=True)
    return {
        "case": case.name,
        "threads = 1, s": median(ones),
        f"threads = {most}, s": median(alls),
        "speed-up": median(ones) / median(alls),
    }


def run(options: Options, report: Report) -> None:
    """Time each case on one thread and on the most."""
    report.note(
        "The control runs a one-thread fit on each thread at once. "
        "Its gain in throughput is what the machine gives to work that shares nothing."
    )
    fits = [*listed(), *(case for case in MIDSIZE if not case.path_ratio)]
    for case in options.select([*fits, *PATHS, *(case for case in REAL if case.path_ratio)]):
        if case.path_ratio:
            report.row("Cross-validation", _cross_validation(case, options))
        else:
            report.row("Threads", _compare(case, options))
