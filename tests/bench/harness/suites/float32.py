"""The problems in callbacks/ with values, gradients and products rounded to float32."""

import math

from scipy import optimize

from ..catalogue import Instance, Rounding, listings
from ..optimum import error, optimum
from ..options import Options
from ..peers.black_box import Boxed
from ..race import LARGE, SECONDS
from ..report import Report, Row
from ..runs import MeteredTrial, Run, run_proxcubic


def _solve(instance: Instance, rounding: Rounding, options: Options) -> Run:
    instance.set_rounding(rounding)
    return run_proxcubic(instance, -math.inf, {"max_seconds": SECONDS} | options.settings)


def _lbfgsb(instance: Instance) -> float:
    """Return F where L-BFGS-B stops by its default rules."""
    instance.set_rounding(Rounding.OUTPUTS)
    instance.restart(-math.inf)
    f = Boxed(MeteredTrial(instance, lambda _: False))
    bounds = f.bounds and optimize.Bounds(*f.bounds)
    found = optimize.minimize(f, f.start, jac=True, method="L-BFGS-B", bounds=bounds)
    return instance.objective(f.x_of(found.x))


def run(options: Options, report: Report) -> None:
    """Solve each problem in float64, with rounded outputs, and with x rounded too."""
    report.note("Calls are counted until the solver stops. Errors are judged in float64.")
    wanted = options.matching(entry.name for entry in listings())
    for entry in listings():
        if entry.name not in wanted or (instance := Instance(entry)).dimension >= LARGE:
            continue
        least = optimum(instance, SECONDS)
        exact, *rough = (_solve(instance, rounding, options) for rounding in Rounding)
        row: Row = {"problem": entry.name, "calls in float64": exact.to_stop.calls}
        for name, found in zip(("outputs", "x too"), rough, strict=True):
            row[f"{name}: outcome"] = found.outcome
            row[f"{name}: ratio of calls"] = found.to_stop.calls / exact.to_stop.calls
            row[f"{name}: error"] = f"{error(found.answer, least):.0e}"
        of_peer = None if instance.ties_coordinates else f"{error(_lbfgsb(instance), least):.0e}"
        report.row("Rounded to float32", row | {"outputs: L-BFGS-B's error": of_peer})
