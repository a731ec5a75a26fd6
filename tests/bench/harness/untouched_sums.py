"""Finite sums that were written after the solver had been tuned."""

from collections.abc import Callable
from typing import Any

import numpy as np
from scipy import sparse, special

from .data import Array
from .sums import Sum, Terms, factor_model, indicators, softplus, zipf


def _spending(random: np.random.Generator) -> Sum:
    """Tobin's model of an amount that is seen only where it is positive."""
    features = factor_model(random, 7000, 220, 0.25)
    amounts = np.maximum(0, features @ random.normal(size=220) / 5 + random.normal(size=7000))

    def loss(z: Array, batch: Terms) -> tuple[Any, Array]:
        miss, censored = z - amounts[batch, None], amounts[batch, None] == 0
        tail = special.log_ndtr(-z)
        hazard = np.exp(-z * z / 2 - tail) / np.sqrt(2 * np.pi)
        return np.where(censored, -tail, miss * miss / 2).sum(), np.where(censored, hazard, miss)

    return Sum(features, 1, loss, l1=2e-4, l2=1e-5)


def _tilting(random: np.random.Generator) -> Sum:
    """The logarithm of a ratio of two densities, in 180 random Fourier features."""
    frequencies, phases = random.normal(size=(5, 180)) / 2, random.uniform(0, 7, 180)
    points = random.normal(size=(6000, 2, 5)) * [[1], [0.8]] + [[0], [0.3]]

    def loss(z: Array, _batch: Terms) -> tuple[Any, Array]:
        ratio = np.exp(z[:, 0])
        return (ratio - z[:, 1]).sum(), np.c_[ratio, -np.ones(len(z))]

    return Sum(np.cos(points.reshape(-1, 5) @ frequencies + phases) / 4, 2, loss, l2=1e-4)


def _margins(random: np.random.Generator) -> Sum:
    """Weston and Watkins's classifier of six classes, with a smooth hinge for each wrong one."""
    labels = random.integers(6, size=4000)
    points = factor_model(random, 4000, 50, 0.6) + random.normal(size=(6, 50))[labels] / 4
    wrong = (labels[:, None] + np.arange(1, 6)) % 6
    signs = np.eye(6)[wrong] - np.eye(6)[labels][:, None]
    design = (signs[:, :, :, None] * points[:, None, None, :]).reshape(-1, 300)
    return Sum(design, 5, lambda z, batch: softplus(z, batch, 1), l2=1e-4)


def _preferences(random: np.random.Generator) -> Sum:
    """A squared hinge on the order of pairs of short texts."""
    texts = indicators(random.choice(2500, (4000, 15), p=zipf(2500)), 2500, 0.25)
    worth = texts @ random.normal(size=2500)
    first, second = random.integers(4000, size=(2, 20000))
    order = np.sign(worth[first] - worth[second] + random.logistic(size=20000))

    def loss(z: Array, _batch: Terms) -> tuple[Any, Array]:
        short = np.where(z.real < 1, 1 - z, 0)
        return (short * short).sum(), -2 * short

    return Sum((sparse.diags(order) @ (texts[first] - texts[second])).tocsr(), 1, loss, l2=1e-4)


def _aftershocks(random: np.random.Generator) -> Sum:
    """How events in each of 12 regions raise the rates of the others, above a known base rate."""
    influence = random.exponential(0.25, (12, 12)) * (random.uniform(size=(12, 12)) < 0.2)
    influence *= 0.7 / np.abs(np.linalg.eigvals(influence)).max()
    recent, counts = np.zeros((8001, 12)), np.zeros((8000, 12))
    for t in range(8000):
        counts[t] = random.poisson(0.2 + influence @ recent[t])
        recent[t + 1] = 0.7 * recent[t] + 0.3 * counts[t]
    rows = np.repeat(recent[:-1], 12, axis=0)
    design = indicators(np.tile(np.arange(144).reshape(12, 12), (8000, 1)), 144, rows)

    def loss(z: Array, batch: Terms) -> tuple[Any, Array]:
        rates = 0.2 + z
        return (rates - counts[batch] * np.log(rates)).sum(), 1 - counts[batch] / rates

    return Sum(design, 12, loss, l1=1e-3, lower=0)


def _dropouts(random: np.random.Generator) -> Sum:
    """The year, of eight, in which a student leaves, by a complementary log-log hazard."""
    traits = factor_model(random, 5000, 140, 0.4) * random.lognormal(0, 0.7, 140)
    risks = traits @ (random.normal(size=140) / traits.std(axis=0)) / 15 - 2
    years = np.floor(random.exponential(np.exp(-risks)))[:, None]
    stays, leaves = np.arange(8) < years, np.arange(8) == years

    def loss(z: Array, batch: Terms) -> tuple[Any, Array]:
        hazard = np.exp(z)
        chance = -np.expm1(-hazard)
        total = (stays[batch] * hazard - leaves[batch] * np.log(chance)).sum()
        return total, hazard * (stays[batch] - leaves[batch] * (1 - chance) / chance)

    return Sum(np.c_[np.repeat(traits, 8, axis=0), np.tile(np.eye(8), (5000, 1))], 8, loss, l2=1e-5)


UNTOUCHED_SUMS: dict[str, Callable[[np.random.Generator], Sum]] = {
    "spending": _spending,
    "tilting": _tilting,
    "margins": _margins,
    "preferences": _preferences,
    "aftershocks": _aftershocks,
    "dropouts": _dropouts,
}
