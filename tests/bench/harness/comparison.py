"""Times proxcubic against the peers: side by side, or alone against their calibrated times."""

import math
from collections import defaultdict
from dataclasses import asdict, dataclass
from functools import partial
from statistics import geometric_mean

from threadpoolctl import threadpool_limits

from . import peers
from .calibration import Calibrated, calibrate, recalled
from .cases import Case
from .datasets import load
from .fitting import timed_fit
from .options import Options
from .peers.peer import Peer
from .problem import TARGET, Problem
from .reference import optima
from .report import Report, Row
from .timing import measure

TIGHTENINGS = 3  # tries, should a peer's calibrated tolerance fall short on more threads


@dataclass(frozen=True)
class _PeerTime:
    peer: str
    threads: int
    tolerance: float
    error: float
    runs: int
    seconds: float


def _shortlist(calibration: list[Calibrated], threads: int) -> list[Calibrated]:
    """Keep the peers that could be the fastest, given noise or a perfect use of the threads."""
    bar = max(2, threads) * (calibration[0].seconds or 0)
    return [entry for entry in calibration if entry.seconds and entry.seconds <= bar]


def _time_peer(peer: Peer, tolerance: float, problem: Problem, budget: float) -> _PeerTime:
    fit = peer.prepare(problem)
    for _ in range(TIGHTENINGS):
        with threadpool_limits(problem.threads):
            timing = measure(partial(fit, tolerance), budget)
        error = problem.error(timing.result(), optima(problem))
        if error <= TARGET:
            return _PeerTime(peer.name, problem.threads, tolerance, error, timing.runs, timing.wall)
        tolerance /= math.sqrt(10)
    raise RuntimeError(f"{peer.name} misses the target on {problem.case.name}: calibrate again")


def _side_by_side(problem: Problem, options: Options, timed: list[_PeerTime]) -> Row:
    """Add to this run's peer times on a case. One on fewer threads still stands, if it is best."""
    available = peers.peers_for(problem)
    for entry in _shortlist(recalled(problem.case) or [], problem.threads):
        peer = available[entry.peer]
        if entry.tolerance and not (peer.is_serial and any(t.peer == peer.name for t in timed)):
            timed.append(_time_peer(peer, entry.tolerance, problem, options.budget))
    own = timed_fit(problem, options.settings, options.budget)
    error = problem.error(own.result[1], optima(problem))
    best = min(timed, key=lambda time: time.seconds, default=None)
    at_least = best.seconds if best else problem.case.patience / problem.threads
    ratio = at_least / own.wall if best else f"over {at_least / own.wall:.3g}"  # in no mean
    return {
        "case": problem.case.name,
        "proxcubic, s": own.wall,
        "runs": own.runs,
        "error": error,
        "fastest peer": best.peer if best else f"none in {problem.case.patience} CPU s",
        "peer, s": best.seconds if best else None,
        "peer's runs": best.runs if best else None,
        "ratio": ratio if error <= TARGET else None,
    }


def _alone(problem: Problem, options: Options) -> Row:
    own = timed_fit(problem, options.settings, options.budget)
    solver, x = own.result
    error = problem.error(x, optima(problem))
    fastest = (recalled(problem.case) or [Calibrated("")])[0]
    seconds = own.cpu if problem.threads == 1 else own.wall
    return {
        "case": problem.case.name,
        "wall, ms": 1e3 * own.wall,
        "CPU, ms": 1e3 * own.cpu,
        "outcome": solver.get("outcome"),
        "subsolver": solver.get("subsolver_used"),
        "iterations": solver.get("iterations"),
        "inner": solver.get("inner_iterations"),
        "error": error,
        **{
            f"{kind} passes": solver.get(f"{kind}_samples") / problem.rows
            for kind in ("value", "gradient", "hvp")
        },
        "peer CPU, ms": fastest.seconds and 1e3 * fastest.seconds,
        "ratio": fastest.seconds / seconds if fastest.seconds and error <= TARGET else None,
    }


def _summary(rows: list[Row]) -> str:
    ratios = {row["case"]: row["ratio"] for row in rows if isinstance(row["ratio"], float)}
    unrated = ", ".join(str(row["case"]) for row in rows if row["case"] not in ratios)
    text = f"In no mean, for want of a time to 1e-6 on one side: {unrated}." if unrated else ""
    if not ratios:
        return text
    worst = min(ratios, key=ratios.__getitem__)
    mean = geometric_mean(ratios.values())
    return (
        f"Geometric mean of {len(ratios)}: {mean:.2f}. Least: {ratios[worst]:.2f} ({worst}). {text}"
    )


def report_calibration(case: Case, report: Report) -> None:
    """List every peer that was tried on a case."""
    entries = recalled(case) or []
    abandoned = defaultdict(list)
    for entry in entries:
        if entry.note:
            abandoned[entry.note].append(entry.peer)
    row: Row = {
        "case": case.name,
        "reached 1e-6": "; ".join(f"{e.peer} {e.seconds:.2g}" for e in entries if e.seconds),
        "abandoned": "; ".join(f"{note}: {', '.join(names)}" for note, names in abandoned.items()),
    }
    report.row("Calibration: rough CPU seconds on one thread", row)


def compare(sets: dict[str, list[Case]], options: Options, report: Report) -> list[Case]:
    """Write a table for each set of cases and thread count, and return the cases chosen."""
    chosen = options.select(case for cases in sets.values() for case in cases)
    if options.alone:
        report.note("Not side by side: the peers' CPU times are from their one-thread calibration.")
    else:
        report.note("Peers: " + ", ".join(map(" ".join, peers.versions().items())) + ".")
        for case in chosen:
            if recalled(case) is None:
                calibrate(Problem(case, load(case.source)))
    timed: dict[str, list[_PeerTime]] = defaultdict(list)
    for threads in sorted(options.threads):
        for title, cases in sets.items():
            rows = []
            for case in filter(chosen.__contains__, cases):
                problem = Problem(case, load(case.source), threads)
                if options.alone:
                    rows.append(_alone(problem, options))
                else:
                    rows.append(_side_by_side(problem, options, timed[case.name]))
                    report.details[f"{case.name} peers"] = list(map(asdict, timed[case.name]))
                report.row(f"{title}, threads = {threads}", rows[-1])
            if rows:
                report.note(_summary(rows).strip())
    if not options.alone:
        for case in chosen:
            report_calibration(case, report)
    return chosen
