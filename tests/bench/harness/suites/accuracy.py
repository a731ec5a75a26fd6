"""Checks that every listed case converges to its listed optimum in few iterations."""

from ..cases import listed
from ..datasets import load
from ..fitting import timed_fit
from ..library import Settings
from ..options import Options
from ..problem import TARGET, Problem
from ..reference import optima
from ..report import Report, Row

LEVELS: dict[str, tuple[Settings, float]] = {
    "default": ({}, TARGET),
    "tolerance 1e-10": ({"tolerance": 1e-10}, 1e-9),
}
MOST_ITERATIONS = 60


def run(options: Options, report: Report) -> None:
    """Solve at each level, and exit with an error if a case falls short."""
    failures = []
    for case in options.select(listed()):
        problem = Problem(case, load(case.source), max(options.threads))
        row: Row = {"case": case.name}
        for level, (settings, bound) in LEVELS.items():
            solver, x = timed_fit(problem, options.settings | settings, budget=0).result
            outcome, iterations = solver.get("outcome"), solver.get("iterations")
            error = problem.error(x, optima(problem))
            row |= {level: outcome, f"iterations ({level})": iterations, f"error ({level})": error}
            if outcome != "converged" or abs(error) > bound or iterations > MOST_ITERATIONS:
                failures.append(f"{case.name} ({level})")
        report.row("Accuracy", row)
    if failures:
        report.note(f"Short of the mark: {', '.join(failures)}.")
        raise SystemExit(1)
    report.note(f"All converged, within 1e-6 and 1e-9, in at most {MOST_ITERATIONS} iterations.")
