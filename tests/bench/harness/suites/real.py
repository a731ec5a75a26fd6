"""Microarrays, texts, tables and classes from Debian's packages, as fits and as paths."""

from ..cases import REAL, UNTOUCHED
from ..comparison import compare
from ..options import Options
from ..report import Report


def run(options: Options, report: Report) -> None:
    """Compare."""
    compare({"Tuned on": REAL, "Untouched": UNTOUCHED}, options, report)
