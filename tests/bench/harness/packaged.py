"""Real data from Debian's R packages: tables with standardised columns, and texts as tf-idf."""

import subprocess
import tempfile
from pathlib import Path

import numpy as np

from .data import Data

PREFIX = "r:"


def read_packaged(source: str) -> Data:
    """Read one of the sets that packaged.R names. Texts give their words and pairs of words."""
    from sklearn.feature_extraction.text import TfidfVectorizer  # slow to import

    with tempfile.TemporaryDirectory() as scratch:
        script, folder = Path(__file__).with_suffix(".R"), Path(scratch)
        subprocess.run(["Rscript", script, source.removeprefix(PREFIX), folder], check=True)
        labels = np.fromfile(folder / "labels")
        if (folder / "rows").exists():
            matrix = np.fromfile(folder / "rows").reshape(len(labels), -1)
        else:
            texts = (folder / "texts").read_text(errors="replace").split("\n")[:-1]
            matrix = TfidfVectorizer(ngram_range=(1, 2)).fit_transform(texts).sorted_indices()
    return Data(matrix, 2 * labels - 1 if labels.max() == 1 else labels)
