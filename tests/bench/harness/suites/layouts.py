"""The same data in rows and in columns."""

import time
from dataclasses import replace
from functools import partial
from statistics import median

from ..cases import HELD_OUT, REAL, Case, listed
from ..datasets import load
from ..fitting import fit
from ..isolation import isolated, with_peak_memory
from ..options import Options
from ..problem import Problem
from ..reference import optima
from ..report import Report, Row

SEEDS = 7


def _compare(case: Case, options: Options) -> Row:
    """Take turns, and several seeds, since the two layouts draw different samples."""
    rows = Problem(case, load(case.source))
    columns = replace(rows, data=rows.data.stored_as("csc" if rows.data.is_sparse else "columns"))
    error = columns.error(fit(columns, options.settings)[1], optima(rows))

    def seconds(problem: Problem, seed: int) -> float:
        start = time.perf_counter()
        fit(problem, {**options.settings, "seed": seed})
        return time.perf_counter() - start

    by_rows: list[float] = []
    by_columns: list[float] = []
    while len(by_rows) < SEEDS or sum(by_rows) < options.budget:
        by_rows.append(seconds(rows, len(by_rows)))
        by_columns.append(seconds(columns, len(by_columns)))
    extra = isolated(lambda: with_peak_memory(partial(fit, columns, options.settings))[1])
    return {
        "case": case.name,
        "rows, s": median(by_rows),
        "columns, s": median(by_columns),
        "ratio": median(by_columns) / median(by_rows),
        "extra memory / matrix": extra / columns.data.matrix_bytes,
        "error": error,
    }


def run(options: Options, report: Report) -> None:
    """Time each case in both layouts, on one thread."""
    for case in options.select([*listed(), *HELD_OUT, *REAL]):
        report.row("Columns against rows", _compare(case, options))
