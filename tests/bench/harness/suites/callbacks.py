"""Calls and seconds on the problems in callbacks/. callbacks/meter.hpp states how calls count."""

from collections.abc import Iterable
from dataclasses import asdict
from importlib.metadata import version
from statistics import geometric_mean
from typing import Literal

from ..catalogue import Instance, Listing, listings
from ..isolation import MIB, isolated
from ..optimum import error
from ..options import Options
from ..peers.black_box import methods
from ..problem import TARGET
from ..race import LARGE, Race, run_race
from ..report import Cell, Report, Row, show
from ..runs import Run
from ..verification import verify

Measure = Literal["calls", "seconds"]
FEW_CALLS = 10  # a ratio to fewer says little, and is left out of the worst


def _spent(run: Run | None, measure: Measure) -> Cell:
    """Show the cost of reaching the target, or what was spent without reaching it."""
    if run is None:
        return None
    cost: float = getattr(run.to_target or run.to_stop, measure)
    if run.to_target:
        return cost
    return f"over {show(cost)}" if run.outcome.endswith(("stopped", "limit")) else "missed"


def _best_peer(race: Race, measure: Measure) -> float | None:
    costs = (getattr(run.to_target, measure) for run in race.peers.values() if run.to_target)
    return min(costs, default=None)


def _ratio(race: Race, measure: Measure) -> float | None:
    best, ours = _best_peer(race, measure), race.ours.to_target
    return getattr(ours, measure) / best if ours and best else None


def _ratio_or_bound(race: Race, measure: Measure) -> Cell:
    """Where no peer reached the target, those that were stopped still bound the ratio."""
    spent = [getattr(p.to_stop, measure) for p in race.peers.values() if p.outcome == "stopped"]
    if _best_peer(race, measure) or not (race.ours.to_target and spent):
        return _ratio(race, measure)
    return f"under {show(getattr(race.ours.to_target, measure) / min(spent))}"


def _comparison(race: Race, measure: Measure, peers: list[str]) -> Row:
    return {
        "to 1e-6": _spent(race.ours, measure),
        "to its stop": getattr(race.ours.to_stop, measure),
        **{name: _spent(race.peers.get(name), measure) for name in peers},
        "ratio": _ratio_or_bound(race, measure),
    }


def _tabulate(group: str, races: list[Race], report: Report) -> None:
    peers = [name for name in methods() if any(name in race.peers for race in races)]
    for race in races:
        row: Row = {"problem": race.name, "variables": race.dimension}
        row |= {"outcome": race.ours.outcome, "error": f"{_error(race):.0e}"}
        report.row(f"Calls: {group}", row | _comparison(race, "calls", peers))
    for race in races:
        inside = race.ours.callback_seconds
        row = {"problem": race.name, "library": _own_seconds(race), "callbacks": inside}
        report.row(f"Seconds: {group}", row | _comparison(race, "seconds", peers))
    for race in races:
        if race.dimension >= LARGE:
            runs = {"proxcubic": race.ours} | race.peers
            peaks: Row = {name: run.peak_bytes / MIB for name, run in runs.items()}
            report.row(f"Peak memory in MiB: {group}", {"problem": race.name} | peaks)


def _error(race: Race) -> float:
    return error(race.ours.answer, race.optimum)


def _own_seconds(race: Race) -> float:
    return race.ours.to_stop.seconds - race.ours.callback_seconds


def _mean(ratios: Iterable[float | None]) -> float | None:
    known = [ratio for ratio in ratios if ratio]
    return geometric_mean(known) if known else None


def _summary(races: list[Race]) -> Row:
    solved = sum(race.ours.outcome == "converged" and _error(race) <= TARGET for race in races)
    ratios = [_ratio(race, "calls") for race in races]
    telling = [_ratio(r, "calls") for r in races if (_best_peer(r, "calls") or 0) >= FEW_CALLS]
    ours = [race.ours for race in races]
    return {
        "converged within 1e-6": f"{solved} of {len(races)}",
        "with a ratio": len(races) - ratios.count(None),
        "calls / best peer's": _mean(ratios),
        "worst": max(filter(None, telling), default=None),
        "to stop / to 1e-6": _mean(
            r.to_stop.calls / r.to_target.calls for r in ours if r.to_target
        ),
        "seconds / best peer's": _mean(_ratio(race, "seconds") for race in races),
        "library / callbacks": _mean(_own_seconds(r) / r.ours.callback_seconds for r in races),
    }


def _race(listing: Listing, options: Options) -> Race:
    instance = Instance(listing)
    isolated(lambda: verify(instance))
    return run_race(instance, options)


def run(options: Options, report: Report) -> None:
    """Race on each problem, and summarise each group and those without a pattern together."""
    wanted = options.matching(name for entry in listings() for name in (entry.group, entry.name))
    packages = ", ".join(f"{name} {version(name)}" for name in ("scipy", "nlopt", "alpaqa"))
    report.note(
        "A call is a value and a gradient at one point, or one product. Peers are counted to their "
        "first point within 1e-6. A ratio is proxcubic's cost to 1e-6 over the best peer's: lower "
        f"is better. Peers: {packages}."
    )
    groups: dict[str, list[Race]] = {}
    failed = []
    for group in dict.fromkeys(entry.group for entry in listings()):
        for entry in listings():
            if entry.group != group or not {group, entry.name}.intersection(wanted):
                continue
            try:
                result = _race(entry, options)
                groups.setdefault(group, []).append(result)
                report.details[entry.name] = asdict(result)
            except (ChildProcessError, RuntimeError) as fault:
                report.note(f"{entry.name} failed: {fault}")
                failed.append(entry.name)
        _tabulate(group, groups.get(group, []), report)
    plain = {name: races for name, races in groups.items() if not races[0].has_pattern}
    if len(plain) > 1:
        groups[" + ".join(plain)] = [race for races in plain.values() for race in races]
    for group, races in groups.items():
        report.row("Geometric means", {"group": group} | _summary(races))
    if failed:
        raise SystemExit(f"Failed, and left out of the means: {', '.join(failed)}")
