"""First-order methods on a finite sum. Each yields the passes so far and a point, pass by pass."""

import itertools
import math
from collections.abc import Callable, Iterable, Iterator

import numpy as np

from ..data import Array
from ..sums import Sum, Terms

Run = Iterator[tuple[float, Array]]

BATCH_SIZES = (32, 128)
STEPS = (2, 0.5, 8)  # over the largest eigenvalue of the Hessian at the start
RATES = (0.3, 1, 0.1)
MOST_PASSES = 300
MOST_ADAGRAD_PASSES = 30


def _batches(f: Sum, size: int, random: np.random.Generator) -> list[Terms]:
    return np.array_split(random.permutation(f.terms), max(1, f.terms // size))


def _reduced_gradient(f: Sum, x: Array, anchor: Array, at_anchor: Array, batch: Terms) -> Array:
    return f.evaluate(x, batch)[1] - f.evaluate(anchor, batch)[1] + at_anchor


def prox_svrg(f: Sum, step: float, size: int) -> Run:
    """Xiao and Zhang's method. An epoch reads each term at the anchor twice, and once more."""
    random, x, passes = np.random.default_rng(0), np.zeros(f.design.shape[1]), 0
    while True:
        anchor, at_anchor = x, f.evaluate(x, np.arange(f.terms))[1]
        for batch in _batches(f, size, random):
            x = f.prox(x - step * _reduced_gradient(f, x, anchor, at_anchor, batch), step)
        passes += 3
        yield passes, x


def katyusha(f: Sum, step: float, size: int) -> Run:
    """Allen-Zhu's accelerated method, whose momentum starts anew after an epoch that raised F."""
    random, anchor, passes = np.random.default_rng(0), np.zeros(f.design.shape[1]), 0
    short, long, age, objective = anchor, anchor, 0, np.inf
    while True:
        value, at_anchor = f.evaluate(anchor, np.arange(f.terms))
        if value + f.penalty(anchor) > objective:
            short, long, age = anchor, anchor, 0
        objective, batches = value + f.penalty(anchor), _batches(f, size, random)
        share = min(0.5, max(2 / (age + 4), np.sqrt(len(batches) * step * f.l2)))
        mean = np.zeros_like(anchor)
        for batch in batches:
            x = share * long + (0.5 - share) * short + 0.5 * anchor
            gradient = _reduced_gradient(f, x, anchor, at_anchor, batch)
            long = f.prox(long - step / share * gradient, step / share)
            short = f.prox(x - step * gradient, step)
            mean += short / len(batches)
        anchor, age, passes = mean, age + 1, passes + 3
        yield passes, anchor


def adagrad(f: Sum, rate: float, size: int) -> Run:
    """Duchi, Hazan and Singer's method. Its point is the mean of the last pass's iterates."""
    random, x, passes = np.random.default_rng(0), np.zeros(f.design.shape[1]), 0
    squares = np.full_like(x, 1e-16)
    while True:
        batches, mean = _batches(f, size, random), np.zeros_like(x)
        for batch in batches:
            gradient = f.evaluate(x, batch)[1]
            squares += gradient**2
            steps = rate / np.sqrt(squares)
            x = f.prox(x - steps * gradient, steps)
            mean += x / len(batches)
        passes += 1
        yield passes, mean


def _tuned(
    f: Sum, method: Callable[..., Run], steps: Iterable[float], goal: float, cap: float
) -> float:
    """Return the fewest passes to the goal on a grid, or infinity if none is below the cap."""
    best, start = math.inf, f.objective(np.zeros(f.design.shape[1]))
    for step, size in itertools.product(steps, BATCH_SIZES):
        for passes, x in method(f, step, size):
            objective = f.objective(x)
            if passes >= min(best, cap, MOST_PASSES) or not objective < start:
                break
            if objective <= goal:
                best = passes
    return best


def tuned_passes(f: Sum, goal: float, rough_goal: float, cap: float) -> dict[str, float]:
    """Count each method's passes to the goal, or AdaGrad's to the rough one, up to a cap."""
    v = np.random.default_rng(0).normal(size=f.design.shape[1])
    for _ in range(10):
        v /= np.linalg.norm(v)
        v = f.hvp(np.zeros_like(v), v, np.arange(f.terms)) + f.l2 * v
    steps = np.array(STEPS) / np.linalg.norm(v)
    of_katyusha = _tuned(f, katyusha, steps, goal, cap)
    return {
        "Katyusha": of_katyusha,
        "Prox-SVRG": _tuned(f, prox_svrg, steps, goal, min(cap, of_katyusha)),
        "AdaGrad": _tuned(f, adagrad, RATES, rough_goal, MOST_ADAGRAD_PASSES),
    }
