"""Runs one suite."""

import importlib

from . import machine
from .options import parse
from .report import Report


def main() -> None:
    """Run the suite, and save what it has even if it fails."""
    options = parse()
    name = options.suite + ("-alone" if options.alone else "")
    report = Report(options.out, name)
    report.note(machine.describe())
    if options.settings:
        report.note(f"Not the default options: {options.settings}.")
    try:
        importlib.import_module(f"{__package__}.suites.{options.suite}").run(options, report)
    finally:
        report.save()
        print(f"\nSaved as {report.path('.*')}")


main()
