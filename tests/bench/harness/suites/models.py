"""Paths, where the worst point counts, the group lasso and the multinomial loss."""

from ..cases import GROUPS, MULTINOMIAL, PATHS
from ..comparison import compare
from ..options import Options
from ..report import Report


def run(options: Options, report: Report) -> None:
    """Compare."""
    sets = {"100-point paths": PATHS, "Group lasso": GROUPS, "Multinomial": MULTINOMIAL}
    compare(sets, options, report)
