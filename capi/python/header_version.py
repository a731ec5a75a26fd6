"""Gives the build the package's version, which only the C header states."""

import re
from pathlib import Path


def dynamic_metadata(_settings: object, _project: object) -> dict[str, str]:
    root = Path("library") if Path("library").is_dir() else Path("../..")  # see pyproject.toml
    header = (root / "include/proxcubic/proxcubic.h").read_text()
    return {"version": ".".join(re.findall(r"#define PXC_VERSION_[A-Z]+ (\d+)", header))}
