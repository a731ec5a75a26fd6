"""One run of proxcubic, or of a peer, on a problem of the catalogue."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

import proxcubic as pxc

from .catalogue import Instance
from .data import Array
from .isolation import isolated, with_peak_memory
from .library import Settings
from .peers.black_box import FinishedError, Method, Trial

WARM_BELOW = 0.1  # seconds; a shorter run is repeated, as the first pays for a fork's page faults


@dataclass(frozen=True)
class Cost:
    """What a solver spent."""

    calls: float
    seconds: float


@dataclass(frozen=True)
class Run:
    """How one solver did."""

    outcome: str  # of a peer: "stopped" from outside, or "gave up"
    to_target: Cost | None
    to_stop: Cost
    products: int
    callback_seconds: float
    lowest: float  # F, among all the points that it evaluated
    answer: float = math.nan  # F at proxcubic's answer
    peak_bytes: int = 0


def _tallied(instance: Instance, outcome: str) -> Run:
    tally, seconds = instance.tally, instance.seconds()
    reached = Cost(tally.calls_to_target, tally.seconds_to_target)
    return Run(
        outcome,
        reached if reached.calls else None,
        Cost(tally.calls, seconds),
        tally.products,
        tally.callback_seconds,
        tally.lowest,
    )


def run_proxcubic(instance: Instance, target: float, settings: Settings) -> Run:
    """Solve to proxcubic's own stop. Its handles are made inside the clock."""
    instance.restart(target)
    found = pxc.solve(instance.problem(), instance.h, instance.start, **({"threads": 1} | settings))
    run = _tallied(instance, found.outcome)
    return replace(run, answer=instance.objective(found.x))


class MeteredTrial(Trial):
    """Ends a peer at the target, or when `is_spent` says so of its cost."""

    def __init__(self, instance: Instance, is_spent: Callable[[Cost], bool]) -> None:
        """Begin at the problem's start."""
        self.instance, self.was_stopped, self._is_spent = instance, False, is_spent
        self.start, self.bounds = instance.start.copy(), instance.bounds
        self.l1 = np.broadcast_to(instance.l1, instance.dimension)
        self.ties_coordinates = instance.ties_coordinates

    def value(self, x: Array) -> float:
        value = self.instance.value(x)
        self._stop_if_due()
        return value

    def gradient(self, x: Array) -> Array:
        return self.instance.gradient(x)

    def hvp(self, x: Array, v: Array) -> Array:
        self._stop_if_due()
        return self.instance.hvp(x, v)

    def penalty(self, x: Array) -> float:
        return self.instance.penalty(x)

    def prox(self, v: Array, step: float) -> Array:
        return self.instance.prox(v, step)

    def _stop_if_due(self) -> None:
        tally = self.instance.tally
        if tally.calls_to_target or self._is_spent(Cost(tally.calls, self.instance.seconds())):
            self.was_stopped = True
            raise FinishedError


def run_peer(trial: MeteredTrial, target: float, method: Method) -> Run:
    """Run a peer until it reaches the target, is spent or gives up."""
    trial.instance.restart(target)
    trial.run(method)
    return _tallied(trial.instance, "stopped" if trial.was_stopped else "gave up")


def measured(solve: Callable[[], Run]) -> Run:
    """Run in a fork, and add the peak memory."""

    def work() -> Run:
        run, peak_bytes = with_peak_memory(solve)
        return replace(solve() if run.to_stop.seconds < WARM_BELOW else run, peak_bytes=peak_bytes)

    return isolated(work)
