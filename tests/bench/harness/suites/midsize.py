"""Real problems that take long enough for a user to wait."""

from ..cases import MIDSIZE, MIDSIZE_UNTOUCHED
from ..comparison import compare
from ..options import Options
from ..report import Report


def run(options: Options, report: Report) -> None:
    """Compare."""
    compare({"Tuned on": MIDSIZE, "Untouched": MIDSIZE_UNTOUCHED}, options, report)
