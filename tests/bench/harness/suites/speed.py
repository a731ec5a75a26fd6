"""Time to a relative suboptimality of 1e-6."""

from ..cases import HELD_OUT, listed
from ..comparison import compare
from ..options import Options
from ..report import Report

PLOTTED = ("fashion-l2", "fashion-l1", "a9a-l1", "news20-l2")


def run(options: Options, report: Report) -> None:
    """Compare, and plot."""
    chosen = compare({"Listed cases": listed(), "Held-out cases": HELD_OUT}, options, report)
    if not options.alone:
        from ..plot import draw  # slow to import

        plotted = [case for case in chosen if case.name in PLOTTED] or chosen[: len(PLOTTED)]
        draw(plotted, options.settings, report.path(".svg"))
