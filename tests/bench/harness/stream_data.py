"""The suite `streams`' data, as LIBSVM text and as Vowpal Wabbit's."""

import lzma
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import scipy.sparse

from .cache import cache_path, write_whole
from .data import Array
from .datasets import data_folder, load

DRAWN_ROWS = 1_000_000
WIDE_FEATURES = 1_000_000
WIDE_ROWS = 2_000_000
ENTRIES_DRAWN = 30  # for each wide row, before repeats are dropped


@dataclass(frozen=True)
class Contest:
    """A file to fit, and rows to judge the fit on. Column j of those is the file's index j + 1."""

    file: Path
    held_out: Any
    labels: Array

    def loss(self, margins: Array) -> float:
        """The mean logistic loss on the held-out rows."""
        return float(np.logaddexp(0, -self.labels * margins).mean())

    def for_wabbit(self) -> tuple[Path, Path]:
        """Write the file and the held-out rows in Vowpal Wabbit's format."""
        train, test = (self.file.with_suffix(suffix) for suffix in (".vw", ".test.vw"))
        with self.file.open() as lines, train.open("w") as out:
            out.writelines("{} | {}\n".format(*line[:-1].partition(" ")[::2]) for line in lines)
        a = self.held_out
        entries = [
            f"{j + 1}:{value}" for j, value in zip(a.indices.tolist(), a.data.tolist(), strict=True)
        ]
        rows = zip(a.indptr[:-1], a.indptr[1:], strict=True)
        test.write_text("".join(f"| {' '.join(entries[first:end])}\n" for first, end in rows))
        return train, test


def lines_of(name: str) -> list[str]:
    """The data set's rows, with the labels 1 and -1."""
    rows = lzma.decompress((data_folder() / f"{name}.svm.xz").read_bytes()).decode().splitlines()
    labelled = zip(load(name).targets, rows, strict=True)
    return [f"{label:.0f} {row.partition(' ')[2]}\n" for label, row in labelled]


def _written(name: str, rows: Any) -> Path:
    lines, file = lines_of(name), cache_path("streams", "rows.svm")
    file.write_text("".join([lines[i] for i in rows.tolist()]))
    return file


def drawn(name: str, seed: int) -> tuple[Contest, Array]:
    """Rows drawn with replacement, and how often each was. The whole data set is the population."""
    data = load(name).stored_as("csr")
    rows = np.random.default_rng(seed).integers(len(data.targets), size=DRAWN_ROWS)
    counts = np.bincount(rows, minlength=len(data.targets)).astype(float)
    return Contest(_written(name, rows), data.matrix, data.targets), counts


def split(name: str, seed: int) -> Contest:
    """Four fifths of the rows, shuffled."""
    data = load(name)
    order = np.random.default_rng(seed).permutation(len(data.targets))
    test, train = np.split(order, [len(order) // 5])
    return Contest(_written(name, train), data.matrix[test], data.targets[test])


def wide(seed: int) -> Contest:
    """Indicators whose frequencies follow Zipf's law, with normal coefficients of deviation 0.5."""
    random = np.random.default_rng(seed)
    chances = np.cumsum(1 / np.arange(1, WIDE_FEATURES + 1))
    truth, names = random.normal(size=WIDE_FEATURES) / 2, random.permutation(WIDE_FEATURES)

    def draw(rows: int) -> tuple[Any, Array]:
        ranks = np.searchsorted(chances, chances[-1] * random.random(rows * ENTRIES_DRAWN))
        entries = np.ones(ranks.size), names[ranks], np.arange(rows + 1) * ENTRIES_DRAWN
        a = scipy.sparse.csr_matrix(entries, (rows, WIDE_FEATURES))
        a.sum_duplicates()
        a.data[:] = 1
        return a, np.where(random.logistic(size=rows) < a @ truth, 1.0, -1.0)

    def write(path: Path) -> None:
        a, labels = draw(WIDE_ROWS)
        entries = np.array([f" {j + 1}:1" for j in range(WIDE_FEATURES)], object)[a.indices]
        with path.open("w") as out:
            for label, first, end in zip(labels, a.indptr[:-1], a.indptr[1:], strict=True):
                out.write(f"{label:.0f}{''.join(entries[first:end])}\n")

    file, held_out = cache_path("streams", f"wide-{seed}.svm"), draw(WIDE_ROWS // 20)
    if not file.exists():
        write_whole(file, write)
    return Contest(file, *held_out)
