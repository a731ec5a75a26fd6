"""Release 1.1.0 ran this to make the pickles beside it. Neither it nor they are ever edited.

Each pickle is a pair: an object, and what 1.1.0 computed from it.
"""

import lzma
import pickle
from pathlib import Path

import numpy as np

import proxcubic as pxc
from proxcubic.sklearn import GLMClassifier, GLMRegressorCV

FOLDER = Path(__file__).parent
STREAMED = 65_600  # more rows than a stream holds, so its state has both a summary and rows
FITTED = 200

# The numbers of RandomState, unlike those of default_rng, are the same in every NumPy.
_random = np.random.RandomState(11)
# A stream keeps thousands of rows, and round numbers keep its compressed pickle small.
A = np.round(2 * _random.normal(size=(2 * STREAMED, 3))) * [0.5, 1, 0.25] + [0, 1, -1]
WEIGHTS = _random.choice([0.5, 2], size=len(A))
OFFSETS = _random.choice([-0.25, 0.25], size=len(A))
# The later half follows other coefficients, so a fit to all rows shows whether either half is lost.
_z = A @ [0.5, -0.25, 0] + 0.3
_z[STREAMED:] += A[STREAMED:] @ [0.1, 0.05, 0.1]
COUNTS = _random.poisson(np.exp(_z + OFFSETS)).astype(float)
LABELS = np.array(["ash", "elm", "oak"])[
    (np.outer(_z, [1, 0, -1]) + _random.gumbel(size=(len(A), 3))).argmax(axis=1)
]
RIDGE = pxc.ElasticNet(l2=0.01)


def poisson(rows: slice) -> pxc.GLM:
    return pxc.GLM(A[rows], COUNTS[rows], "poisson", weights=WEIGHTS[rows], offsets=OFFSETS[rows])


def save(name: str, stored: object, computed: object) -> None:
    (FOLDER / f"{name}.pickle.xz").write_bytes(lzma.compress(pickle.dumps((stored, computed))))


def main() -> None:
    assert pxc.__version__ == "1.1.0"
    stream = pxc.Stream()
    pxc.Solver().add_rows(stream, poisson(slice(STREAMED)), RIDGE)
    save("stream", stream, pxc.solve(stream, RIDGE))

    classifier = GLMClassifier(l2=0.01)
    classifier.partial_fit(A[:STREAMED], LABELS[:STREAMED], classes=np.unique(LABELS))
    save("classifier", classifier, classifier.predict_proba(A[:10]))

    search = GLMRegressorCV("poisson", l2=0.1, scales=8, cv=3, standardize=True, tol=1e-12)
    search.fit(A[:FITTED], COUNTS[:FITTED], WEIGHTS[:FITTED])
    save("search", search, search.predict(A[:10]))

    problem = poisson(slice(FITTED)), pxc.ElasticNet(l1=0.05, factors=[0, 1, 2], upper=0.4)
    save("problem", problem, pxc.solve(*problem, tolerance=1e-12))


if __name__ == "__main__":
    main()
