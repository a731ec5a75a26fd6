"""proxcubic and its peers on one problem of the catalogue."""

import math
from dataclasses import asdict, astuple, dataclass
from functools import partial
from typing import Any

from .cache import recall, remember
from .catalogue import Instance
from .optimum import ACCURACY, correct, error, optimum, target
from .options import Options
from .peers.black_box import methods
from .runs import Cost, MeteredTrial, Run, measured, run_peer, run_proxcubic

LARGE = 100_000  # variables; from here on the contest is of seconds and memory, with L-BFGS-B alone
SECONDS, LARGE_SECONDS = 10, 60  # for proxcubic
PEER_SECONDS = 4
MARGIN = 2  # a peer is beaten at this many times the best peer's calls, and its seconds too
LARGE_MARGIN = 6  # on a large problem, at this many times proxcubic's seconds


@dataclass(frozen=True)
class Race:
    """The runs on one problem."""

    name: str
    dimension: int
    has_pattern: bool
    optimum: float
    ours: Run
    peers: dict[str, Run]


def _run_peers(instance: Instance, least: float, ours: Run) -> dict[str, Run]:
    names, limit = list(methods()), float(PEER_SECONDS)
    if instance.dimension >= LARGE:
        names = ["L-BFGS-B"]
        limit = max(limit, ours.to_stop.seconds * (LARGE_MARGIN if ours.to_target else 1))
    best = Cost(math.inf, math.inf)

    def is_spent(cost: Cost) -> bool:
        is_beaten = cost.calls >= MARGIN * best.calls and cost.seconds >= MARGIN * best.seconds
        return is_beaten or cost.seconds >= limit

    runs = {}
    trial = MeteredTrial(instance, is_spent)
    for name in names:
        if methods()[name].accepts(trial):
            runs[name] = measured(partial(run_peer, trial, target(least), methods()[name]))
            if reached := runs[name].to_target:
                best = Cost(*map(min, astuple(best), astuple(reached)))
    return runs


def _stored_run(fields: dict[str, Any]) -> Run:
    costs: dict[str, Any] = {k: Cost(**v) for k, v in fields.items() if isinstance(v, dict)}
    return Run(**fields | costs)


def run_race(instance: Instance, options: Options) -> Race:
    """Run every solver; and all of them again if one goes below what passed for F*."""
    seconds = LARGE_SECONDS if instance.dimension >= LARGE else SECONDS
    least = optimum(instance, seconds)
    settings = {"max_seconds": seconds} | options.settings
    ours = measured(lambda: run_proxcubic(instance, target(least), settings))
    key = (least, instance.dimension, instance.value(instance.start))
    if options.alone:
        stored = recall("peers", instance.name, key) or {}
        peers = {name: _stored_run(fields) for name, fields in stored.items()}
    else:
        peers = _run_peers(instance, least, ours)
        remember("peers", instance.name, key, {name: asdict(run) for name, run in peers.items()})
    lowest = min(run.lowest for run in (ours, *peers.values()))
    if error(lowest, least) < -ACCURACY:
        correct(instance, lowest)
        return run_race(instance, options)
    return Race(instance.name, instance.dimension, bool(instance.pattern), least, ours, peers)
