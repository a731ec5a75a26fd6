"""Prints the tables of docs/rates.md, and draws its plot."""

import argparse
from pathlib import Path

from . import acceleration, pairs, rates, risk


def main() -> None:
    """Run the suites named, or all."""
    parser = argparse.ArgumentParser(prog="run.sh", description=__doc__)
    parser.add_argument("suites", nargs="*", help="rates, risk, acceleration or pairs")
    parser.add_argument("--data", nargs="+", default=["a9a", "ijcnn1", "covtype20k"])
    parser.add_argument("--plot", type=Path, default=Path(__file__).parents[3] / "docs/rates.png")
    options = parser.parse_args()
    tables = {
        "rates": rates.rows(options.plot),
        "risk": risk.rows(options.data),
        "acceleration": acceleration.rows(),
        "pairs": pairs.rows(),
    }
    for unknown in set(options.suites) - set(tables):
        parser.error(f"no suite is called {unknown}")
    for suite in options.suites or tables:
        heading = next(tables[suite])
        print(f"\n| {' | '.join(heading)} |\n{'|---' * len(heading)}|")
        for row in tables[suite]:
            print(f"| {' | '.join(row)} |", flush=True)


main()
