"""Compares docs/options.md with the library's own lists: tables.py LIBRARY [--write]"""

import ctypes
import difflib
import re
import sys
from pathlib import Path

PAGE = Path(__file__).resolve().parents[2] / "docs/options.md"
HEADINGS = {
    "option": ["option", "type", "default", "meaning"],
    "result": ["result", "type", "meaning"],
}


def row(cells: list[str]) -> str:
    return "| " + " | ".join(re.sub(r"([|*])", r"\\\1", cell) for cell in cells) + " |\n"


def table(library: ctypes.CDLL, kind: str) -> str:
    headings = HEADINGS[kind]
    text = row(headings) + "|---" * len(headings) + "|\n"
    for index in range(library[f"pxc_{kind}_count"]()):
        fields = [ctypes.c_char_p() for _ in headings]
        assert (
            library[f"pxc_{kind}_describe"](ctypes.c_int64(index), *map(ctypes.byref, fields)) == 0
        )
        name, *rest = ((field.value or b"").decode() for field in fields)
        text += row([f"`{name}`", *rest])
    return text


def main(library: str, action: str = "") -> str | None:
    old = PAGE.read_text()
    new = old
    for kind, headings in HEADINGS.items():
        found = re.search(re.escape(row(headings)) + r"(\|.*\n)*", new)
        if not found:
            return f"{PAGE} has no table of {kind}s"
        new = new.replace(found[0], table(ctypes.CDLL(library), kind))
    if action == "--write":
        PAGE.write_text(new)
    elif new != old:
        changes = difflib.unified_diff(old.splitlines(), new.splitlines(), "page", "library", n=0)
        return "\n".join([*changes, "Update the page with `cmake/dev.sh tables`."])
    return None


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
