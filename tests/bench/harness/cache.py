"""What is slow to make and is kept between runs, outside the checkout."""

import json
import os
from collections.abc import Callable
from pathlib import Path
from typing import Any


def cache_path(*parts: str) -> Path:
    """Name a file in the cache, whose folder then exists."""
    home = os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache"
    path = Path(home, "proxcubic-bench", *parts)
    path.parent.mkdir(parents=True, exist_ok=True)
    return path


def write_whole(path: Path, write: Callable[[Path], object]) -> None:
    """Write through another name, so that no other run reads half a file."""
    partial = path.with_name(f"{os.getpid()}-{path.name}")
    write(partial)
    partial.replace(path)


def recall(kind: str, name: str, key: object) -> Any:
    """Return what was remembered under an equal key, or None."""
    path = cache_path(kind, f"{name}.json")
    entry = json.loads(path.read_text()) if path.exists() else {}
    return entry["value"] if entry.get("key") == repr(key) else None


def remember(kind: str, name: str, key: object, value: object) -> None:
    """Keep a JSON value, with the key that it was computed from."""
    text = json.dumps({"key": repr(key), "value": value}, indent=1)
    write_whole(cache_path(kind, f"{name}.json"), lambda path: path.write_text(text))
