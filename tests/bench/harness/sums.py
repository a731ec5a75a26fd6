"""Finite sums that are no generalised linear models, as NumPy functions of a batch of terms."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from .data import Array

Terms = NDArray[np.int64]
# From each term's linear predictors and the terms' numbers: the total loss, and its derivatives.
# A loss also takes complex predictors, which give its Hessian's products to all digits.
Loss = Callable[[Array, Terms], tuple[Any, Array]]
COMPLEX_STEP = 1e-30


@dataclass(frozen=True)
class Sum:
    """Term i is a loss of the i-th run of `width` entries of design @ x; h is an elastic net."""

    design: Any
    width: int
    loss: Loss
    l1: float = 0
    l2: float = 0
    lower: float = -np.inf
    factors: float | Array = 1  # of l1 and l2, by coordinate

    @property
    def terms(self) -> int:
        """How many there are."""
        return int(self.design.shape[0] // self.width)

    def _rows(self, batch: Terms) -> Any:
        if len(batch) == self.terms:
            return self.design
        return self.design[(batch[:, None] * self.width + np.arange(self.width)).ravel()]

    def evaluate(self, x: Array, batch: Terms) -> tuple[float, Array]:
        """Return the batch's mean loss and its gradient."""
        rows = self._rows(batch)
        total, slopes = self.loss((rows @ x).reshape(-1, self.width), batch)
        return float(total) / len(batch), slopes.ravel() @ rows / len(batch)

    def hvp(self, x: Array, v: Array, batch: Terms) -> Array:
        """Multiply v by the batch's mean Hessian."""
        rows = self._rows(batch)
        z = rows @ x + COMPLEX_STEP * 1j * (rows @ v)
        change = self.loss(z.reshape(-1, self.width), batch)[1].imag / COMPLEX_STEP
        product: Array = change.ravel() @ rows / len(batch)
        return product

    def penalty(self, x: Array) -> float:
        """Evaluate h."""
        return float((self.factors * (self.l1 * np.abs(x) + self.l2 * x * x / 2)).sum())

    def objective(self, x: Array) -> float:
        """Evaluate F."""
        return self.evaluate(x, np.arange(self.terms))[0] + self.penalty(x)

    def prox(self, v: Array, step: float | Array) -> Array:
        """Evaluate the prox of step * h."""
        step = step * self.factors
        shrunk = v - np.clip(v, -step * self.l1, step * self.l1)
        result: Array = np.maximum(self.lower, shrunk / (1 + step * self.l2))
        return result


def softplus(z: Array, _batch: Terms, shift: float = 0) -> tuple[Any, Array]:
    """Sum log(1 + exp(z + shift)), as a loss."""
    top = np.maximum(0, z.real + shift)
    low, high = np.exp(-top), np.exp(z + shift - top)
    return (top + np.log(low + high)).sum(), high / (low + high)


def logistic_sum(margins: Any, l1: float, l2: float, factors: Array) -> Sum:
    """Make a logistic regression, given each row times its label."""
    return Sum(-margins, 1, softplus, l1, l2, factors=factors)


def indicators(columns: Terms, size: int, values: float | Array = 1.0) -> Any:
    """Make a sparse matrix with a row for each row of `columns`."""
    rows, count = columns.shape
    entries = np.broadcast_to(values, columns.shape).ravel().copy()
    return sparse.csr_matrix((entries, columns.ravel(), np.arange(rows + 1) * count), (rows, size))


def zipf(size: int) -> Array:
    """Return frequencies that follow Zipf's law."""
    weights = 1 / np.arange(1.0, size + 1)
    frequencies: Array = weights / weights.sum()
    return frequencies


def factor_model(random: np.random.Generator, rows: int, cols: int, noise: float) -> Array:
    """Draw rows from twelve common factors, plus noise."""
    loadings = random.normal(size=(12, cols)) / np.arange(1, 13)[:, None]
    return random.normal(size=(rows, 12)) @ loadings + noise * random.normal(size=(rows, cols))


def _races(random: np.random.Generator) -> Sum:
    """Plackett and Luce's model of the order in which 6 of 600 runners finish."""
    field = (random.integers(600, size=(8000, 1)) + random.integers(60, size=(8000, 6))) % 600
    speed = random.normal(size=600)[field] + random.gumbel(size=field.shape)
    order = np.take_along_axis(field, np.argsort(speed), axis=1)  # the last comes first

    def loss(z: Array, _batch: Terms) -> tuple[Any, Array]:
        odds = np.exp(z - z.real.max(axis=1, keepdims=True))
        left = odds.cumsum(axis=1)
        return np.log(left / odds).sum(), odds * (1 / left)[:, ::-1].cumsum(axis=1)[:, ::-1] - 1

    return Sum(indicators(order.reshape(-1, 1), 600), 6, loss, l2=1e-4)


def _ising(random: np.random.Generator) -> Sum:
    """The pseudo-likelihood of the couplings among 18 spins."""
    spins = np.sign(factor_model(random, 5000, 18, 0.5))
    first, second = np.triu_indices(18, 1)
    pair = np.zeros((18, 18), np.int64)
    pair[first, second] = pair[second, first] = np.arange(len(first))
    others = ~np.eye(18, dtype=bool)
    products = (spins[:, :, None] * spins[:, None, :])[:, others].reshape(-1, 17)
    columns = np.tile(pair[others].reshape(18, 17), (5000, 1))
    return Sum(indicators(columns, len(first), -products), 18, softplus, l1=5e-3)


def _triplets(random: np.random.Generator) -> Sum:
    """A diagonal metric in which each point is nearer to its like than to another point."""
    anchor, other = (factor_model(random, 8000, 200, 0.3) for _ in range(2))
    offset = factor_model(random, 8000, 200, 0.3) * random.uniform(0.8, 2, 200)
    design = (offset**2 - (anchor - other) ** 2) / 20
    return Sum(design, 1, partial(softplus, shift=1), l2=1e-5, lower=0)


def _portfolio(random: np.random.Generator) -> Sum:
    """Exponential utility over scenarios of 300 returns, without short sales."""
    returns = 0.05 * factor_model(random, 10000, 300, 0.4) + random.normal(5e-4, 1e-3, 300)

    def loss(z: Array, _batch: Terms) -> tuple[Any, Array]:
        return np.exp(-z).sum(), -np.exp(-z)

    return Sum(returns, 1, loss, l2=1e-5, lower=0)


def _displacements(random: np.random.Generator) -> Sum:
    """A smooth field from readings in three dimensions, by their smoothed distance from it."""
    places, centres = random.uniform(size=(6000, 2)), random.uniform(size=(80, 2))
    basis = np.exp(-60 * ((places[:, None] - centres) ** 2).sum(axis=2))
    design = np.kron(basis, np.eye(3))
    readings = (design @ random.normal(size=240)).reshape(-1, 3) + random.standard_t(2, (6000, 3))

    def loss(z: Array, batch: Terms) -> tuple[Any, Array]:
        miss = z - readings[batch]
        distance = np.sqrt(1 + (miss * miss).sum(axis=1, keepdims=True))
        return distance.sum(), miss / distance

    return Sum(design, 3, loss, l1=1e-5, l2=1e-5)


def _grades(random: np.random.Generator) -> Sum:
    """Ordinal regression of five grades on 1,500 words, with a loss at each of four thresholds."""
    words = indicators(random.choice(1500, (8000, 20), p=zipf(1500)), 1500, 0.3)
    score = words @ random.normal(size=1500) + random.logistic(size=8000)
    above = score[:, None] > np.quantile(score, [0.2, 0.4, 0.6, 0.8])
    thresholds = sparse.kron(np.ones((8000, 1)), -np.eye(4))
    margins = sparse.hstack([sparse.kron(words, np.ones((4, 1))), thresholds])
    return Sum((sparse.diags(1.0 - 2 * above.ravel()) @ margins).tocsr(), 4, softplus, l2=1e-4)


def _tagging(random: np.random.Generator) -> Sum:
    """A linear-chain conditional random field, with more coordinates than sentences."""
    sentences, length, tags, words = 1500, 10, 5, 2500
    text = random.choice(words, (sentences, length), p=zipf(words))
    affinity = 2 * random.normal(size=(words, tags))
    follows = random.normal(size=(tags, tags))
    labels = np.zeros_like(text)
    for t in range(length):
        score = affinity[text[:, t]] + (follows[labels[:, t - 1]] if t > 0 else 0)
        labels[:, t] = (score + random.gumbel(size=score.shape)).argmax(axis=1)
    # A sentence's predictors are the scores of each tag at each place, and then the transitions.
    features = np.stack([text, words + np.roll(text, -1, axis=1)], axis=2)
    scores = (features[:, :, None, :] * tags + np.arange(tags)[:, None]).reshape(sentences, -1, 2)
    transitions = np.broadcast_to(2 * words * tags + np.arange(tags**2), (sentences, 2, tags**2))
    columns = np.concatenate([scores, transitions.swapaxes(1, 2)], axis=1).reshape(-1, 2)
    given = np.eye(tags)[labels]
    pairs = np.einsum("nti,ntj->nij", given[:, :-1], given[:, 1:])
    observed = np.hstack([given.reshape(sentences, -1), pairs.reshape(sentences, -1)])

    def loss(z: Array, batch: Terms) -> tuple[Any, Array]:
        own = np.exp(z[:, : length * tags]).reshape(-1, length, tags)
        moves = np.exp(z[0, length * tags :]).reshape(tags, tags)
        forward, backward = own.copy(), np.ones_like(own)
        for t in range(1, length):
            forward[:, t] *= forward[:, t - 1] @ moves
            backward[:, -1 - t] = (own[:, -t] * backward[:, -t]) @ moves.T
        total = forward[:, -1].sum(axis=1)
        of_pairs = moves * (forward[:, :-1].swapaxes(1, 2) @ (own * backward)[:, 1:])
        expected = np.hstack([part.reshape(len(z), -1) for part in (forward * backward, of_pairs)])
        value = np.log(total).sum() - (z * observed[batch]).sum()
        return value, expected / total[:, None] - observed[batch]

    design = indicators(columns, (2 * words + tags) * tags)
    return Sum(design, (length + tags) * tags, loss, l2=1 / sentences)


def _log_sum_exp(z: Array) -> tuple[Array, Array]:
    """Return it for each row, as a column, and its derivatives."""
    top = z.real.max(axis=1, keepdims=True)
    odds = np.exp(z - top)
    total = odds.sum(axis=1, keepdims=True)
    return top + np.log(total), odds / total


def _lifetimes(random: np.random.Generator) -> Sum:
    """Log-logistic lifetimes, each known only to lie between two inspections."""
    features = factor_model(random, 4000, 150, 0.2)
    logarithms = features @ random.normal(size=150) / 6 + random.logistic(size=4000)
    ends = np.floor(logarithms)[:, None] + [0, 1]

    def loss(z: Array, batch: Terms) -> tuple[Any, Array]:
        early, of_early = softplus(ends[batch, :1] - z, batch)
        late, of_late = softplus(z - ends[batch, 1:], batch)
        return early + late, of_late - of_early

    return Sum(features, 1, loss, l2=1e-5)


def _quantiles(random: np.random.Generator) -> Sum:
    """Three quantiles of a seasonal series from its last 60 values, by a smoothed check loss."""
    time = np.arange(4060)
    series = np.sin(time / 4) + np.convolve(random.standard_t(4, 4089), np.ones(30) / 10, "valid")
    lags = np.lib.stride_tricks.sliding_window_view(series[:-1], 60)
    levels = np.array([0.1, 0.5, 0.9])

    def loss(z: Array, batch: Terms) -> tuple[Any, Array]:
        miss = 10 * (z - series[60 + batch, None])
        total, slopes = softplus(miss, batch)
        return (total - (levels * miss).sum()) / 10, slopes - levels

    return Sum(np.kron(np.c_[lags, np.ones(4000)], np.eye(3)), 3, loss, l1=1e-4, l2=1e-5)


def _rankings(random: np.random.Generator) -> Sum:
    """The cross-entropy between the scores of 8 documents and their shares of a query's clicks."""
    documents = factor_model(random, 3000 * 8, 120, 0.3) * random.lognormal(0, 1, 120)
    relevance = documents @ (random.normal(size=120) / documents.std(axis=0)) / 8
    shares = random.multinomial(5, _log_sum_exp(relevance.reshape(-1, 8))[1]) / 5

    def loss(z: Array, batch: Terms) -> tuple[Any, Array]:
        totals, slopes = _log_sum_exp(z)
        return totals.sum() - (shares[batch] * z).sum(), slopes - shares[batch]

    return Sum(documents, 8, loss, l1=3e-4)


def _transport(random: np.random.Generator) -> Sum:
    """The semi-dual of entropic transport from 3,000 homes to 120 schools of equal size."""
    homes, schools = random.beta(2, 4, (3000, 2)), random.uniform(size=(120, 2))
    costs = ((homes[:, None] - schools) ** 2).sum(axis=2) / 0.01
    costs -= costs.mean(axis=1, keepdims=True)

    def loss(z: Array, batch: Terms) -> tuple[Any, Array]:
        totals, slopes = _log_sum_exp(z - costs[batch])
        return totals.sum() - z.sum() / 120, slopes - 1 / 120

    return Sum(indicators(np.tile(np.arange(120), 3000)[:, None], 120), 120, loss, l2=1e-6)


def _clocks(random: np.random.Generator) -> Sum:
    """The offsets of 400 clocks on a ring, from the scatter of four neighbours' readings."""
    heard = (random.integers(400, size=(5000, 1)) + random.integers(16, size=(5000, 4))) % 400
    readings = 3 * random.normal(size=400)[heard] + random.laplace(size=heard.shape)

    def loss(z: Array, batch: Terms) -> tuple[Any, Array]:
        miss = z - readings[batch]
        miss -= miss.mean(axis=1, keepdims=True)
        scatter = np.sqrt(1 + (miss * miss).sum(axis=1, keepdims=True))
        return scatter.sum(), miss / scatter

    return Sum(indicators(heard.reshape(-1, 1), 400), 4, loss, l2=1e-6)


def _outages(random: np.random.Generator) -> Sum:
    """A mix of 250 reserves that keeps the worst of a scenario's six shortfalls small."""
    supplies = np.exp(0.4 * factor_model(random, 3000 * 6, 250, 0.8)) / 10
    demands = 5 + random.gumbel(size=(3000, 6))

    def loss(z: Array, batch: Terms) -> tuple[Any, Array]:
        worst, shares = _log_sum_exp(demands[batch] - z)
        total, slopes = softplus(worst, batch)
        return total, -slopes * shares

    return Sum(supplies, 6, loss, l1=5e-3, l2=1e-5, lower=0)


SUMS: dict[str, Callable[[np.random.Generator], Sum]] = {
    "races": _races,
    "ising": _ising,
    "triplets": _triplets,
    "portfolio": _portfolio,
    "displacements": _displacements,
    "grades": _grades,
    "tagging": _tagging,
    "lifetimes": _lifetimes,
    "quantiles": _quantiles,
    "rankings": _rankings,
    "transport": _transport,
    "clocks": _clocks,
    "outages": _outages,
}
