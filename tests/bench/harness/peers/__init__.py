"""The other solvers, each set up to minimise the same F."""

import importlib
import os
import warnings
from functools import cache

from ..problem import Problem
from .peer import Peer

PACKAGES = (
    "sklearn",
    "liblinear",
    "glmnet",
    "adelie",
    "glum",
    "celer",
    "skglm",
    "cyanure",
    "sksurv",
)


@cache
def _load() -> tuple[list[Peer], dict[str, str]]:
    os.environ["OMP_PROC_BIND"] = "FALSE"  # or importing adelie confines this process to one core
    peers, versions = [], {}
    for package in PACKAGES:
        try:
            module = importlib.import_module(f"{__name__}.{package}")
        except (ImportError, OSError, RuntimeError) as error:
            versions[package] = f"not available ({error})"
        else:
            peers += module.PEERS
            versions[package] = module.VERSION
    warnings.simplefilter("ignore")  # F judges convergence, not the peers' warnings
    return peers, versions


def versions() -> dict[str, str]:
    """Load the peers, and return each package's version or why it is missing."""
    return _load()[1]


def peers_for(problem: Problem) -> dict[str, Peer]:
    """Return the solvers that apply, by name, once for each layout that may be their best."""
    density = problem.data.density
    variants = [v for p in _load()[0] if p.accepts(problem) for v in p.variants(density)]
    return {variant.name: variant for variant in variants}
