"""Shards, with a thread for each rank."""

import threading
from concurrent.futures import Future, ThreadPoolExecutor
from typing import Any

import numpy as np
import pytest
from numpy.testing import assert_allclose

import proxcubic as pxc

from .support import CLASSES, DESIGN, WEIGHTS, A, Array, Y, least_squares


def solve_on_ranks(
    problems: list[pxc.GLM], penalty: pxc.Penalty | None = None, dimension: int | None = None
) -> list[Future[pxc.Result]]:
    ranks = len(problems)
    barrier = threading.Barrier(ranks, timeout=60)
    parts: list[Any] = [None] * ranks

    def run(rank: int) -> pxc.Result:
        def total(values: Array) -> Any:
            parts[rank] = values
            barrier.wait()
            summed = sum(parts)
            barrier.wait()
            return summed

        shard = pxc.Shard(problems[rank], rank, ranks, total, dimension=dimension)
        return pxc.solve(shard, penalty, tolerance=1e-11)

    with ThreadPoolExecutor(ranks) as pool:
        return [pool.submit(run, rank) for rank in range(ranks)]


def test_uneven_and_empty_shards_find_the_whole_optimum() -> None:
    parts = [slice(0, 13), slice(13, 13), slice(13, 60)]
    ranks = solve_on_ranks([pxc.GLM(A[p], Y[p], "squared", weights=WEIGHTS[p]) for p in parts])
    expected = least_squares(DESIGN.repeat(WEIGHTS, axis=0), Y.repeat(WEIGHTS))
    assert_allclose(ranks[0].result().x, expected, atol=1e-5)
    assert all(np.array_equal(rank.result().x, ranks[0].result().x) for rank in ranks)


def test_a_shard_may_lack_a_class() -> None:
    ridge = pxc.ElasticNet(l2=0.1, lower=-0.3)
    last = (CLASSES == 2) | (np.arange(60) < 10)
    shards = [pxc.GLM(A[rows], CLASSES[rows], "multinomial") for rows in (~last, last)]
    whole = pxc.solve(pxc.GLM(A, CLASSES, "multinomial"), ridge, tolerance=1e-11)
    assert_allclose(solve_on_ranks(shards, ridge, 18)[0].result().x, whole.x, atol=1e-5)


def test_a_rank_with_bad_data_ends_the_others() -> None:
    good, bad = solve_on_ranks([pxc.GLM(A, Y, "squared"), pxc.GLM(A, Y[1:], "squared")])
    with pytest.raises(ValueError, match="targets has the shape"):
        bad.result()
    with pytest.raises(ValueError, match="rank 1"):
        good.result()
