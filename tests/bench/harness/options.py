"""The command line."""

import argparse
import contextlib
import os
from collections.abc import Iterable
from dataclasses import dataclass
from fnmatch import fnmatch
from pathlib import Path

from .cache import cache_path
from .cases import Case
from .library import Settings

SUITES = {
    "speed": "time to 1e-6 against the peers, on the listed and the held-out cases (the default)",
    "models": "the same for paths, the group lasso and the multinomial loss",
    "real": "the same on microarrays, texts, tables and classes, tuned on and untouched",
    "midsize": "the same on real problems that take 0.1 to 4 seconds, tuned on and untouched",
    "calibrate": "find the peers' tolerances anew; otherwise done once, when first needed",
    "accuracy": "check the listed optima, at the default tolerance and at a tight one",
    "callbacks": "calls and seconds on CUTEst's problems and applications, against eight peers",
    "float32": "the same problems with outputs rounded to float32, against float64 and L-BFGS-B",
    "control": "microseconds and allocations of warm solves in a control loop, against DAQP",
    "passes": "passes over the logistic cases through callbacks, against three of those peers",
    "sums": "passes over sums that are no GLMs, against tuned Prox-SVRG, Katyusha and AdaGrad",
    "constraints": "linear constraints and penalties on maps, against PIQP, OSQP and Clarabel",
    "scaling": "peak memory, and the cost of ten times the rows or columns",
    "layouts": "the time and memory of data in columns against the same in rows",
    "cliffs": "the slowdown from one change to a problem, such as its layout, units or a bound",
    "threads": "one thread against all, on single fits and in cross-validation",
    "streams": "fit --stream beside the exact fit, Vowpal Wabbit and scikit-learn's SGD",
}


@dataclass(frozen=True)
class Options:
    """What to run, and how."""

    suite: str
    patterns: list[str]
    alone: bool
    threads: list[int]
    settings: Settings
    budget: float
    out: Path

    def matching(self, names: Iterable[str]) -> list[str]:
        """Keep the names that --cases gives."""
        known = dict.fromkeys(names)
        chosen = [name for name in known if any(fnmatch(name, p) for p in self.patterns)]
        if not chosen:
            raise SystemExit(f"--cases matches none of: {', '.join(known)}")
        return chosen

    def select(self, cases: Iterable[Case]) -> list[Case]:
        """Keep the cases that --cases names."""
        by_name = {case.name: case for case in cases}
        return [by_name[name] for name in self.matching(by_name)]


def _setting(text: str) -> tuple[str, int | float | str]:
    name, value = text.split("=")
    for number in (int, float):
        with contextlib.suppress(ValueError):
            return name, number(value)
    return name, value


def parse() -> Options:
    """Read the command line."""
    parser = argparse.ArgumentParser(
        prog="tests/bench/run.sh",
        formatter_class=argparse.RawDescriptionHelpFormatter,
        epilog="suites:\n"
        + "".join(f"  {name:11}{about}\n" for name, about in SUITES.items())
        + "\nenvironment:\n"
        "  PROXCUBIC_DATA     the folder of cases.tsv and its data sets\n"
        "  PROXCUBIC_LIBRARY  measure this libproxcubic.so, and build none",
    )
    add = parser.add_argument
    add("suite", nargs="?", default="speed", choices=SUITES, metavar="suite")
    add("--cases", default="*", help="names, wildcards or groups of callbacks, with commas between")
    add(
        "--alone", action="store_true", help="run proxcubic only, against the peers' stored figures"
    )
    add("--threads", type=int, nargs="+", metavar="N", help="default: 1 and all; --alone: 1")
    add("--set", type=_setting, action="append", default=[], metavar="OPTION=VALUE")
    add("--budget", type=float, default=1, help="seconds to spend on repeats of each timing")
    add("--out", type=Path, default=cache_path("results"), help="for Markdown, JSON and the plot")
    given = parser.parse_args()
    most = 1 if given.alone else len(os.sched_getaffinity(0))
    return Options(
        suite=given.suite,
        patterns=given.cases.split(","),
        alone=given.alone,
        threads=given.threads or sorted({1, most}),
        settings=dict(given.set),
        budget=given.budget,
        out=given.out,
    )
