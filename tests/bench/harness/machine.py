"""Describes what the figures were measured on."""

import os
import re
from pathlib import Path
from typing import Any

from threadpoolctl import threadpool_info

from .library import library


def linked_blas() -> dict[str, Any]:
    """Describe proxcubic's OpenBLAS, as against the copies in Python's packages."""
    library()
    pools = [pool for pool in threadpool_info() if pool["internal_api"] == "openblas"]
    return dict(next(pool for pool in pools if "site-packages" not in pool["filepath"]))


def describe() -> str:
    """Name the library, the processor, the BLAS and the load from other processes."""
    model = re.search(r"model name\s*: (.*)", Path("/proc/cpuinfo").read_text())
    blas = linked_blas()
    return (
        f"proxcubic {library().pxc_version().decode()}; "
        f"{model[1] if model else os.uname().machine}, {len(os.sched_getaffinity(0))} cores, "
        f"load {os.getloadavg()[0]:.1f} at the start; "
        f"OpenBLAS {blas['version']} ({blas['threading_layer']}, {blas['architecture']})."
    )
