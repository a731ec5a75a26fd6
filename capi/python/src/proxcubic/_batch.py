"""The samples that a callback is to average."""

from dataclasses import dataclass

import numpy as np

from . import _header as c
from ._arrays import Integers, load


@dataclass(frozen=True, eq=False)
class Batch:
    """The samples, numbered from zero, whose mean a callback returns. One may occur repeatedly.

    Attributes:
        rows: selects them from an array, as in `A[batch.rows]`. Where they are consecutive it is a
            slice, which copies nothing.
        size: how many there are.
        oldest: in a stream, no later batch names a sample below this.
        new_point: whether x or the samples differ from this callback's last call.
    """

    rows: slice | Integers
    size: int
    oldest: int
    new_point: bool

    @property
    def indices(self) -> Integers:
        """Their numbers."""
        if isinstance(self.rows, slice):
            return np.arange(self.rows.start, self.rows.stop, dtype=np.int64)
        return self.rows


def load_batch(address: int) -> Batch:
    raw = c.pxc_batch.from_address(address)
    consecutive = slice(raw.first, raw.first + raw.size)
    rows = consecutive if raw.indices is None else load(raw.indices, raw.size, np.int64)
    return Batch(rows, raw.size, raw.oldest, bool(raw.new_point))
