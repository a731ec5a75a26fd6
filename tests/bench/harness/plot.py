"""Error against time, for proxcubic's iterates and the peers' calibration fits."""

import time
from pathlib import Path

from matplotlib import rc_context
from matplotlib.figure import Figure
from threadpoolctl import threadpool_limits

from .calibration import recalled
from .cases import Case
from .data import Array
from .datasets import load
from .fitting import fit
from .library import Settings
from .problem import TARGET, Problem
from .reference import optima

PEERS_SHOWN = 3
LEAST_ERROR = 1e-10


def _own_curve(case: Case, settings: Settings) -> list[tuple[float, float]]:
    problem = Problem(case, load(case.source))
    iterates: list[tuple[float, Array]] = []
    with threadpool_limits(1):
        start = time.process_time()
        fit(problem, settings, lambda x: iterates.append((time.process_time() - start, x)))
    return [(seconds, problem.error(x, optima(problem))) for seconds, x in iterates]


def _frontier(fits: list[tuple[float, float]]) -> list[tuple[float, float]]:
    """Keep the fits that no other beats in both time and error."""
    return [(t, e) for t, e in sorted(fits) if not any(u < t and f <= e for u, f in fits)]


def draw(cases: list[Case], settings: Settings, path: Path) -> None:
    """Save an SVG with a panel for each case."""
    figure = Figure(figsize=(3.2 * len(cases), 3.4), layout="constrained")
    panels = figure.subplots(1, len(cases), sharey=True, squeeze=False)[0]
    for case, panel in zip(cases, panels, strict=True):
        # The peers that got there come first, then those that came nearest.
        entries = [entry for entry in recalled(case) or [] if entry.curve]
        entries.sort(key=lambda e: (0, e.seconds) if e.seconds else (1, min(p[1] for p in e.curve)))
        curves = {"proxcubic": _own_curve(case, settings)}
        curves |= {entry.peer: _frontier(entry.curve) for entry in entries[:PEERS_SHOWN]}
        for name, curve in curves.items():
            errors = [max(error, LEAST_ERROR) for _, error in curve]
            style = "k.-" if name == "proxcubic" else "o:"
            panel.loglog([seconds for seconds, _ in curve], errors, style, label=name, markersize=4)
        panel.axhline(TARGET, color="grey", linewidth=0.5)
        panel.set(title=case.name, xlabel="CPU seconds, one thread")
        panel.tick_params(which="minor", labelbottom=False)
        panel.legend(fontsize=7, loc="lower left")
    panels[0].set_ylabel("relative suboptimality")
    with rc_context({"svg.fonttype": "none"}):
        figure.savefig(path, metadata={"Date": None})
