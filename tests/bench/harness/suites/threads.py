"""One thread against all, with whichever OpenBLAS the loader finds."""

from ..cases import listed
from ..datasets import load
from ..fitting import timed_fit
from ..machine import linked_blas
from ..options import Options
from ..problem import Problem
from ..reference import optima
from ..report import Report, Row


def run(options: Options, report: Report) -> None:
    """Time each case at the fewest and the most threads."""
    title = f"Threads, with OpenBLAS's {linked_blas()['threading_layer']} build"
    for case in options.select(listed()):
        row: Row = {"case": case.name}
        seconds, errors = [], []
        for threads in sorted(options.threads):
            problem = Problem(case, load(case.source), threads)
            timing = timed_fit(problem, options.settings, options.budget)
            row[f"threads = {threads}, s"] = timing.wall
            seconds.append(timing.wall)
            errors.append(problem.error(timing.result[1], optima(problem)))
        report.row(title, row | {"speed-up": seconds[0] / seconds[-1], "worst error": max(errors)})
