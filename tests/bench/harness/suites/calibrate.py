"""Calibrates the peers anew, as after an upgrade or on other hardware."""

from ..calibration import calibrate
from ..cases import HELD_OUT, MIDSIZE, MIDSIZE_UNTOUCHED, MODELS, REAL, UNTOUCHED, listed
from ..comparison import report_calibration
from ..datasets import load
from ..options import Options
from ..problem import Problem
from ..report import Report


def run(options: Options, report: Report) -> None:
    """Calibrate each chosen case."""
    cases = [*listed(), *HELD_OUT, *MODELS, *REAL, *UNTOUCHED, *MIDSIZE, *MIDSIZE_UNTOUCHED]
    for case in options.select(cases):
        calibrate(Problem(case, load(case.source)))
        report_calibration(case, report)
