"""Prints Markdown as results arrive, and saves it with the same figures as JSON."""

import json
from pathlib import Path

Cell = str | int | float | None
Row = dict[str, Cell]


def show(cell: Cell) -> str:
    """Give a number three digits, or all those before the point."""
    if isinstance(cell, int):
        return f"{cell:,}"
    if isinstance(cell, float):
        return f"{cell:,.0f}" if 100 <= abs(cell) < 1e9 else f"{cell:.3g}"
    return "-" if cell is None else str(cell)


class Report:
    """The output of one suite."""

    def __init__(self, folder: Path, name: str) -> None:
        """Start a report that is saved as `name`.md and `name`.json."""
        self.folder, self.name = folder, name
        self.details: dict[str, object] = {}  # for the JSON file only
        self._lines: list[str] = []
        self._tables: dict[str, list[Row]] = {}

    def note(self, text: str) -> None:
        """Add a paragraph."""
        self._write(f"\n{text}")

    def row(self, title: str, row: Row) -> None:
        """Add a row to a table, which its first row starts."""
        if title not in self._tables:
            self._write(f"\n## {title}\n\n| {' | '.join(row)} |\n{'|---' * len(row)}|")
        self._tables.setdefault(title, []).append(row)
        self._write(f"| {' | '.join(map(show, row.values()))} |")

    def path(self, suffix: str) -> Path:
        """Name one of the report's files."""
        self.folder.mkdir(parents=True, exist_ok=True)
        return self.folder / f"{self.name}{suffix}"

    def save(self) -> None:
        """Write the files."""
        self.path(".md").write_text("\n".join(self._lines).strip() + "\n")
        self.path(".json").write_text(json.dumps(self._tables | self.details, indent=1))

    def _write(self, text: str) -> None:
        print(text, flush=True)
        self._lines.append(text)
