"""Calibrates the peers anew, as after an upgrade or on other hardware."""

from ..calibration import calibrate
from ..cases import HELD_OUT, MODELS, REAL, UNTOUCHED, listed
from ..comparison import report_calibration
from ..datasets import load
from ..options import Options
from ..problem import Problem
from ..report import Report


def run(options: Options, report: Report) -> None:
    """Calibrate each chosen case."""
    for case in options.select(listed() + HELD_OUT + MODELS + REAL + UNTOUCHED):
        calibrate(Problem(case, load(case.source)))
        report_calibration(case, report)
