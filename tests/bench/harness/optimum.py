"""F* of a problem of the catalogue: its closed form, or the lowest F that any solver has found."""

import math

import numpy as np

import proxcubic as pxc

from .cache import recall, remember
from .catalogue import Instance
from .isolation import isolated
from .library import Settings
from .peers.black_box import methods
from .problem import TARGET
from .runs import MeteredTrial, run_peer

ACCURACY = TARGET / 100  # of a computed F*: a smaller gain is no news
MOST_ROUNDS = 10
PEER_CALLS = 3000  # in a round


def error(objective: float, optimum: float) -> float:
    """Return F - F*, relative to F* unless that is zero."""
    return (objective - optimum) / (abs(optimum) or 1)


def target(optimum: float) -> float:
    """Return the highest F whose error is within the target."""
    return optimum + TARGET * (abs(optimum) or 1)


def _fingerprint(instance: Instance) -> str:
    """Tell the problem from an edited one of the same name."""
    weights = np.random.default_rng(0).random(instance.dimension)
    gradient = instance.gradient(instance.start)
    moved = [instance.prox(instance.start + scale * (weights - 0.5), 1) for scale in (1, 1e3)]
    figures = (instance.value(instance.start), *(weights @ v for v in (gradient, *moved)))
    return " ".join(f"{figure:.10g}" for figure in figures)


def _search(instance: Instance, seconds: float) -> float:
    """Let proxcubic and a peer take turns from the best point, until the peer gains nothing."""
    tight: Settings = {"tolerance": 1e-12, "max_iterations": 10**6, "max_seconds": seconds}
    peer = methods()["FISTA" if instance.ties_coordinates else "L-BFGS-B"]
    trial = MeteredTrial(instance, lambda cost: cost.calls > PEER_CALLS or cost.seconds > seconds)
    for _ in range(MOST_ROUNDS):
        instance.restart(-math.inf)
        pxc.solve(instance.problem(), instance.h, trial.start, threads=1, **tight)
        before, trial.start = instance.tally.lowest, instance.best.copy()
        lowest = run_peer(trial, -math.inf, peer).lowest
        if error(before, lowest) <= ACCURACY:
            return lowest
        trial.start = instance.best.copy()
    raise RuntimeError(f"F still falls after {MOST_ROUNDS} rounds")


def optimum(instance: Instance, seconds: float) -> float:
    """Return F*. If it has to be searched for, allow each solve so many seconds."""
    if instance.closed_form is not None:
        return instance.closed_form
    key = _fingerprint(instance)
    if recall("lowest", instance.name, key) is None:
        remember("lowest", instance.name, key, isolated(lambda: _search(instance, seconds)))
    return float(recall("lowest", instance.name, key))


def correct(instance: Instance, lowest: float) -> None:
    """Take a value of F that lies below what passed for F*."""
    if instance.closed_form is not None:
        raise RuntimeError(f"F = {lowest} was found below the closed form, {instance.closed_form}")
    remember("lowest", instance.name, _fingerprint(instance), lowest)
