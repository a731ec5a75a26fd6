"""Describes what the figures were measured on."""

import os
import re
from pathlib import Path

import proxcubic as pxc


def describe() -> str:
    """Name the library, the processor and the load from other processes."""
    model = re.search(r"model name\s*: (.*)", Path("/proc/cpuinfo").read_text())
    return (
        f"proxcubic {pxc.__version__}; "
        f"{model[1] if model else os.uname().machine}, {len(os.sched_getaffinity(0))} cores, "
        f"load {os.getloadavg()[0]:.1f} at the start."
    )
