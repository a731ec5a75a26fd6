"""One way to time a fit, for proxcubic and its peers alike."""

import time
from collections.abc import Callable
from dataclasses import dataclass
from statistics import median
from typing import Generic, TypeVar

T = TypeVar("T")
FEWEST_RUNS, MOST_RUNS = 3, 21
SETTLING_SECONDS = 0.15  # idle threads of the last solver's pools spin for a while


@dataclass(frozen=True)
class Timing(Generic[T]):
    """Median seconds, and what the last run returned."""

    wall: float
    cpu: float
    runs: int
    result: T


def measure(fit: Callable[[], T], budget: float) -> Timing[T]:
    """Repeat for `budget` seconds, and three times at least unless a run takes over 4 budgets."""
    time.sleep(SETTLING_SECONDS)
    walls: list[float] = []
    cpus: list[float] = []
    for run in range(1, MOST_RUNS + 1):
        cpu_start, wall_start = time.process_time(), time.perf_counter()
        result = fit()
        walls.append(time.perf_counter() - wall_start)
        cpus.append(time.process_time() - cpu_start)
        if walls[0] > 4 * budget or (run >= FEWEST_RUNS and sum(walls) > budget):
            break
    return Timing(median(walls), median(cpus), len(walls), result)
