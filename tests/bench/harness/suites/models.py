"""Paths, where the worst point counts, the group lasso and the multinomial loss."""

from ..cases import COX_PATHS, GROUPS, MULTINOMIAL, PATHS, RESPONSE_PATHS
from ..comparison import compare
from ..options import Options
from ..report import Report


def run(options: Options, report: Report) -> None:
    """Compare."""
    sets = {
        "100-point paths": PATHS,
        "Cox lasso paths": COX_PATHS,
        "Multi-response group paths": RESPONSE_PATHS,
        "Group lasso": GROUPS,
        "Multinomial": MULTINOMIAL,
    }
    compare(sets, options, report)
