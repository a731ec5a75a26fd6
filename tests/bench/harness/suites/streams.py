"""`proxcubic fit --stream`: beside the exact fit and one-pass peers, and through a long pipe."""

import json
import os
import subprocess
import sys
import time
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from sklearn.datasets import load_svmlight_file
from sklearn.linear_model import SGDClassifier

import proxcubic as pxc

from .. import stream_data
from ..cache import cache_path
from ..data import Array
from ..isolation import MIB, isolated, with_peak_memory
from ..options import Options
from ..report import Report, Row
from ..stream_data import Contest

NARROW = ("a9a", "w8a", "ijcnn1", "covtype20k")
SEEDS = range(101, 106)
WIDE_SEED = 201
RIDGES = (1e-4, 1e-6)
LEARNING_RATES = (0.03, 0.1, 0.3, 1, 3, 10, 30)
SGD_RIDGES = (1e-7, 1e-6, 1e-5, 1e-4, 1e-2)
MILLIONS_PIPED = (10, 100)

# Prints its seconds, which leave out starting Python.
WABBIT = """import sys, time, vowpalwabbit
start = time.perf_counter()
vowpalwabbit.Workspace(arg_list=sys.argv[1:]).finish()
print(time.perf_counter() - start)"""


@dataclass(frozen=True, order=True)
class Pass:
    """How one pass did. The least has the least held-out loss."""

    loss: float
    seconds: float
    mebibytes: float


def _measured(command: list[object], feed: Iterable[bytes] = ()) -> tuple[bytes, float, float]:
    """Run it, and return its output, its seconds and its peak MiB."""
    peak, start = cache_path("streams", "peak"), time.perf_counter()
    words = [str(word) for word in ("/usr/bin/time", "-f%M", "-o", peak, *command)]
    with subprocess.Popen(words, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as child:
        assert child.stdin is not None
        child.stdin.writelines(feed)
        output, _ = child.communicate()
    if child.returncode:
        raise RuntimeError(f"{command[0]} ended with the status {child.returncode}")
    return output, time.perf_counter() - start, int(peak.read_text()) / 1024


def _command(file: object, *flags: object) -> list[object]:
    program = Path(os.environ["PROXCUBIC_LIBRARY"]).with_name("proxcubic")
    return [program, "fit", file, "--stream", *flags]


def _ours(contest: Contest, l2: float) -> tuple[Pass, Array]:
    saved = cache_path("streams", "model.json")
    _, seconds, peak = _measured(_command(contest.file, "--l2", l2, "--model", saved))
    model, x = json.loads(saved.read_text()), np.zeros(contest.held_out.shape[1] + 1)
    x[np.array(model["indices"]) - 1], x[-1] = model["coefficients"][0], model["intercepts"][0]
    return Pass(contest.loss(pxc.predict(contest.held_out, x)), seconds, peak), x


def _wabbit(contest: Contest) -> Pass:
    train, test = contest.for_wabbit()
    model, margins = (cache_path("streams", name) for name in ("model.vw", "margins"))
    wabbit = [sys.executable, "-c", WABBIT, "--quiet", "--loss_function", "logistic"]
    bits = max(18, contest.held_out.shape[1].bit_length())

    def attempt(rate: float) -> Pass:
        seconds, _, peak = _measured([*wabbit, "-d", train, "-b", bits, "-l", rate, "-f", model])
        _measured([*wabbit, "-d", test, "-t", "-i", model, "-p", margins])
        return Pass(contest.loss(np.loadtxt(margins)), float(seconds), peak)

    return min(map(attempt, LEARNING_RATES))


def _sgd(contest: Contest) -> Pass:
    """One epoch in the file's order, with or without averaging. It has to load the whole file."""

    def work() -> tuple[float, float]:
        start = time.perf_counter()
        a, y = load_svmlight_file(
            contest.file, n_features=contest.held_out.shape[1], zero_based=False
        )
        a.indices, a.indptr = a.indices.astype(np.int32), a.indptr.astype(np.int32)
        loading = time.perf_counter() - start

        def attempt(alpha: float, average: bool) -> tuple[float, float]:
            start = time.perf_counter()
            peer = SGDClassifier("log_loss", alpha=alpha, average=average, shuffle=False)
            peer.partial_fit(a, y, classes=[-1, 1])
            seconds = loading + time.perf_counter() - start
            return contest.loss(peer.decision_function(contest.held_out)), seconds

        return min(attempt(alpha, average) for alpha in SGD_RIDGES for average in (False, True))

    best, peak = isolated(lambda: with_peak_memory(work))
    return Pass(*best, peak / MIB)


def _excess_risks(name: str) -> Row:
    totals = np.zeros((len(RIDGES), 2))
    for seed in SEEDS:
        contest, counts = stream_data.drawn(name, seed)
        for total, l2 in zip(totals, RIDGES, strict=True):
            least, exact = (
                pxc.solve(
                    pxc.GLM(contest.held_out, contest.labels, "logistic", weights=weights),
                    pxc.ElasticNet(l2=l2),
                    tolerance=1e-10,
                )
                for weights in (None, counts)
            )
            for k, x in enumerate((_ours(contest, l2)[1], exact.x)):
                risk = contest.loss(pxc.predict(contest.held_out, x)) + l2 / 2 * x[:-1] @ x[:-1]
                total[k] += risk - least.objective
    ratios = zip(RIDGES, totals[:, 0] / totals[:, 1], strict=True)
    return {"data": name} | {f"l2 = {l2:g}": float(ratio) for l2, ratio in ratios}


def _race(name: str, alone: bool) -> Row:
    if name in NARROW:
        contest, _ = stream_data.drawn(name, SEEDS[0])
    else:
        contest = (
            stream_data.wide(WIDE_SEED) if name == "wide" else stream_data.split(name, WIDE_SEED)
        )
    passes = {"proxcubic": _ours(contest, 0)[0]}
    if not alone:
        passes |= {"VW": _wabbit(contest), "SGD": _sgd(contest)}
    row: Row = {"data": name}
    for solver, done in passes.items():
        row |= {
            f"{solver} loss": f"{done.loss:.5f}",
            f"{solver} s": done.seconds,
            f"{solver} MiB": done.mebibytes,
        }
    return row


def _pipe(millions: int) -> Row:
    million = stream_data.drawn("a9a", SEEDS[0])[0].file.read_bytes()
    _, seconds, peak = _measured(_command("-", "--l2", RIDGES[0]), [million] * millions)
    return {"million rows": millions, "s": seconds, "peak MiB": peak}


def run(options: Options, report: Report) -> None:
    """Measure the cases risk-NAME, race-NAME and pipe-MILLIONS."""
    cases = [f"risk-{name}" for name in NARROW]
    cases += [f"race-{name}" for name in (*NARROW, "news20_tfidf", "wide")]
    for case in options.matching(cases + [f"pipe-{millions}" for millions in MILLIONS_PIPED]):
        kind, name = case.split("-")
        if kind == "risk":
            report.row("Excess risk over the exact fit's", _excess_risks(name))
        elif kind == "race":
            report.row(
                "One pass, with no penalty given and the peers tuned", _race(name, options.alone)
            )
        else:
            report.row("a9a's rows through a pipe", _pipe(int(name)))
