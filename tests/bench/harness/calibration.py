"""Finds each peer's loosest tolerance that reaches the target, and its rough CPU time.

The peer whose last fit was the quickest always goes next, so the fastest is found early and the
others are abandoned cheaply. Tolerances are powers of sqrt(10), counted in steps below 1.
"""

import math
import sys
import time
from dataclasses import asdict, dataclass, field
from functools import cached_property

from threadpoolctl import threadpool_limits

from .cache import recall, remember
from .cases import Case
from .data import Array
from .isolation import cpu_limit, isolated
from .peers import peers_for
from .peers.peer import Fit, Peer
from .problem import TARGET, Problem
from .reference import optima

LOOSEST_STEP, TIGHTEST_STEP = -6, 32
START_UP_SECONDS = 0.25  # a fresh fork pays for page faults and lazy imports


@dataclass
class Calibrated:
    """One peer on one case. Without a tolerance, `note` says why it has none."""

    peer: str
    tolerance: float | None = None
    seconds: float | None = None
    note: str = ""
    curve: list[tuple[float, float]] = field(default_factory=list)  # (seconds, error) of each fit


class _Search:
    """Tightens one peer's tolerance until it reaches the target, then bisects."""

    def __init__(self, peer: Peer, problem: Problem, best_values: Array) -> None:
        self.peer, self.problem, self.optima = peer, problem, best_values
        self.result = Calibrated(peer.name)
        self.step = round(-2 * math.log10(peer.first_tolerance))
        self.failing = LOOSEST_STEP - 1
        self.passing: int | None = None
        self.jump = 1
        self.at_least = 0.0  # a lower bound on the seconds of the next fit
        self.is_open = True

    @cached_property
    def fit(self) -> Fit:
        return self.peer.prepare(self.problem)

    def advance(self, limit: float) -> None:
        """Make one fit of at most `limit` seconds, or close the search."""
        if self.at_least >= limit:
            self._close(f"over {limit:.2g} s")
            return
        cap = limit
        if limit == self.problem.case.patience:  # no peer has set a useful bar yet
            cap = min(limit, max(6 * self.at_least, limit / 6))
        try:
            fit = self.fit
            seconds, error = isolated(lambda: self._attempt(fit, cap))
        except TimeoutError:
            self.at_least = cap
        except Exception as failure:  # whatever a peer raises is its result
            self._close(f"failed: {str(failure).splitlines()[0][:80]}")
        else:
            self._record(seconds, error)

    def _attempt(self, fit: Fit, cap: float) -> tuple[float, float]:
        times: list[float] = []
        while len(times) < 4 and sum(times) < START_UP_SECONDS:
            with cpu_limit(cap + START_UP_SECONDS):
                start = time.thread_time()  # under a timer, the process's clock is coarse
                answer = fit(10 ** (-self.step / 2))
                times.append(time.thread_time() - start)
        return min(times), self.problem.error(answer(), self.optima)

    def _record(self, seconds: float, error: float) -> None:
        curve = self.result.curve
        if error <= TARGET:
            self.passing = self.step
            self.result.tolerance, self.result.seconds = 10 ** (-self.step / 2), seconds
        else:
            self.failing, self.at_least = self.step, seconds
            stuck = bool(curve) and error > 0.9 * curve[-1][1]
            # At best, the error falls with the square of the tolerance.
            needed = math.ceil(math.log10(min(error / TARGET, 1e4)))
            self.jump = max(needed, 2 * self.jump if stuck else 1)
        curve.append((seconds, error))
        if self.passing is not None:
            self.step = max((self.failing + self.passing) // 2, self.passing - 2)
            self.is_open = self.step > self.failing
        elif self.step == TIGHTEST_STEP:
            self._close(f"stops at an error of {error:.0e}")
        else:
            self.step = min(self.step + self.jump, TIGHTEST_STEP)

    def _close(self, note: str) -> None:
        self.is_open = False
        if self.passing is None:
            self.result.note = note


def recalled(case: Case) -> list[Calibrated] | None:
    """Return an earlier calibration, fastest peer first."""
    entries = recall("calibration", case.name, case)
    return None if entries is None else [Calibrated(**entry) for entry in entries]


def calibrate(problem: Problem) -> list[Calibrated]:
    """Calibrate every peer on one thread, and keep the result."""
    peers, case = peers_for(problem).values(), problem.case
    with threadpool_limits(1):
        best_values = optima(problem)
        searches = [_Search(peer, problem, best_values) for peer in peers]
        while pending := [search for search in searches if search.is_open]:
            best = min(search.result.seconds or math.inf for search in searches)
            search = min(pending, key=lambda search: search.at_least)
            # Where fits are long, go on only with a peer that more threads could make the fastest.
            gain = 1 if search.peer.is_serial else 1.5
            search.advance(min(case.patience, 3 * best, gain * best + 1))
            if not search.is_open:
                result = search.result
                outcome = result.note or f"{result.seconds:.3g} s at {result.tolerance:.0e}"
                print(f"{case.name}: {result.peer}: {outcome}", file=sys.stderr, flush=True)
    results = sorted((search.result for search in searches), key=lambda r: r.seconds or math.inf)
    remember("calibration", case.name, case, [asdict(result) for result in results])
    return results
