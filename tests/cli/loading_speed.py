"""Times the command's LIBSVM reader against scikit-learn's, and again at ten times the size.

Usage: loading_speed.py PROXCUBIC FILE.svm[.xz]...
Both read the same uncompressed file from the page cache. Times are CPU seconds, best of three.
"""

import lzma
import resource
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from sklearn.datasets import load_svmlight_file

RUNS = 3


def children_seconds() -> float:
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime


def ours(command: str, path: Path) -> float:
    """The squared loss has no parameter, so the command stops once the data is loaded."""
    start = children_seconds()
    finished = subprocess.run(
        [command, "fit", str(path), "--loss=squared", "--loss-parameter=1"],
        capture_output=True,
        text=True,
        check=False,
    )
    if "parameter" not in finished.stderr:
        sys.exit(finished.stderr)
    return children_seconds() - start


def theirs(path: Path) -> float:
    start = time.process_time()
    load_svmlight_file(str(path))
    return time.process_time() - start


def main(command: str, *files: str) -> None:
    print("| data | MB | proxcubic, s | scikit-learn, s | speed-up | time at 10x the rows |")
    print("|---|---|---|---|---|---|")
    for source in map(Path, files):
        text = source.read_bytes()
        if source.suffix == ".xz":
            text = lzma.decompress(text)
        with tempfile.TemporaryDirectory() as folder:
            small, large = Path(folder, "small.svm"), Path(folder, "large.svm")
            small.write_bytes(text)
            large.write_bytes(text * 10)
            runs = [
                (ours(command, small), theirs(small), ours(command, large)) for _ in range(RUNS)
            ]
        mine, peer, tenfold = map(min, zip(*runs, strict=True))
        print(
            f"| {source.name.split('.')[0]} | {len(text) / 1e6:.1f} | {mine:.3f} | {peer:.3f} "
            f"| {peer / mine:.1f}x | {tenfold / mine:.1f}x |"
        )


if __name__ == "__main__":
    main(*sys.argv[1:])
