"""proxcubic-mpi against proxcubic, both from the folder that PROXCUBIC_BUILD names."""

import gzip
import json
import os
import random
import subprocess
import tempfile
import unittest
from pathlib import Path
from typing import Any

BUILD = Path(os.environ["PROXCUBIC_BUILD"])
SHARDED = BUILD / os.environ.get("PROXCUBIC_MPI", "") / "proxcubic-mpi"
LAUNCH = Path(__file__).resolve().with_name("launch.sh")
TIGHT = "--set tolerance=1e-13 --set threads=1 --json"


def census_rows(count: int) -> list[str]:
    """Fourteen one-hot attributes with some rare levels, in order of label."""
    draws = random.Random(1)
    effects = [draws.gauss(0, 0.7) for _ in range(14 * 9)]
    rows = []
    for _ in range(count):
        levels = [9 * k + int(9 * draws.random() ** 4) for k in range(14)]
        label = "+1" if sum(effects[j] for j in levels) > draws.gauss(0, 1.5) else "-1"
        rows.append(" ".join([label, *(f"{j + 1}:1" for j in levels)]) + "\n")
    return sorted(rows)


class Command(unittest.TestCase):
    def setUp(self) -> None:
        folder = tempfile.TemporaryDirectory()
        self.addCleanup(folder.cleanup)
        self.folder = Path(folder.name)

    def write(self, name: str, lines: list[str]) -> None:
        data = "".join(lines).encode()
        (self.folder / name).write_bytes(gzip.compress(data) if name.endswith(".gz") else data)

    def command(self, ranks: int, line: str) -> subprocess.CompletedProcess[str]:
        """With no ranks, the plain command."""
        program = [LAUNCH, ranks, SHARDED] if ranks else [BUILD / "proxcubic"]
        words = [*map(str, program), *line.split()]
        return subprocess.run(
            words,
            cwd=self.folder,
            stdin=subprocess.DEVNULL,
            capture_output=True,
            text=True,
            timeout=300,
            check=False,
        )

    def fit(self, ranks: int, line: str) -> dict[str, Any]:
        result = self.command(ranks, f"fit {line} {TIGHT}")
        self.assertEqual(result.returncode, 0, result.stderr + result.stdout)
        return dict(json.loads(result.stdout))

    def assert_same_fit(self, sharded: dict[str, Any], alone: dict[str, Any]) -> None:
        self.assertAlmostEqual(sharded["objective"] / alone["objective"], 1, delta=1e-9)
        for member in ("rows", "features", "labels", "one_hot"):
            self.assertEqual(sharded[member], alone[member])

    def assert_refused(self, ranks: int, line: str, cause: str) -> None:
        result = self.command(ranks, f"fit {line}")
        self.assertEqual(result.returncode, 2)
        self.assertEqual(result.stderr.count(cause), 1, result.stderr)

    def test_parts_of_one_file_reach_the_optimum(self) -> None:
        self.write("data", census_rows(4000))
        alone = self.fit(0, "data --l1 1e-3 --no-intercept")
        for ranks in (1, 2, 3):
            sharded = self.fit(ranks, "data --l1 1e-3 --no-intercept")
            self.assert_same_fit(sharded, alone)
            self.assertEqual(sharded["ranks"], ranks)
            self.assertIn(sharded["reductions"], range(1, 61))

    def test_own_files_may_be_compressed_uneven_or_empty(self) -> None:
        rows = census_rows(600)
        self.write("all", rows)
        for rank, part in enumerate((rows[:5], [], rows[5:])):
            self.write(f"part{rank}.gz", part)
        self.write("offsets", [f"{i % 5 / 4}\n" for i in range(600)])
        flags = "--l1 1 --path 4 --path-ratio 0.1 --standardize --offset offsets"
        self.assert_same_fit(self.fit(3, f"part{{rank}}.gz {flags}"), self.fit(0, f"all {flags}"))

    def test_fewer_lines_than_ranks_and_a_part_without_weight(self) -> None:
        self.write("data", ["1 1:1 4:2\r\n", "3 2:1 4:1"])
        self.write("weights", ["0\n", "2\n"])
        flags = "data --loss squared --no-intercept --l2 1 --weights weights"
        self.assert_same_fit(self.fit(3, flags), self.fit(0, flags))

    def test_tables_unite_their_levels_and_classes(self) -> None:
        rows = [f"c{i // 20 + i % 2},{i % 7},{'zyx'[(i + i % 9) // 23]}\n" for i in range(60)]
        header = ["city,age,kind\n"]
        self.write("all.csv", header + rows)
        for rank, part in enumerate(([], rows[:12], rows[12:])):
            self.write(f"{rank}.csv", header + part)
        flags = "--loss multinomial --l2 0.01 --model"
        self.assert_same_fit(
            self.fit(3, f"{{rank}}.csv {flags} sharded"), self.fit(0, f"all.csv {flags} alone")
        )
        self.assertEqual(
            self.command(2, "predict sharded all.csv").stdout,
            self.command(0, "predict alone all.csv").stdout,
        )

    def test_bad_data_on_one_rank_ends_all_with_its_line(self) -> None:
        rows = census_rows(300)
        rows[279] = "+1 3:oops\n"
        self.write("data", rows)
        self.assert_refused(3, "data", "rank 2: data: line 280: ")

    def test_ranks_that_disagree_are_refused(self) -> None:
        self.write("0.svm", ["0 1:1\n", "1 1:2\n"])
        self.write("1.svm", ["-1 1:1\n", "1 1:2\n"])
        self.assert_refused(2, "{rank}.svm", "two classes, but the target has 3")
        self.write("0.csv", ["a,y\n", "1,0\n", "2,1\n"])
        self.write("1.csv", ["b,y\n", "1,0\n", "2,1\n"])
        self.assert_refused(2, "{rank}.csv", "ranks 0 and 1 disagree on the name of column 1")
        other = f": -n 1 {SHARDED} fit 0.svm --l2 2"
        self.assert_refused(1, f"0.svm --l2 1 {other}", "rank 1: its arguments differ")

    def test_what_cannot_be_sharded_is_refused(self) -> None:
        self.write("data.gz", census_rows(50))
        self.write("data", census_rows(50))
        self.assert_refused(2, "data.gz", "{rank} in the name")
        self.assert_refused(2, "data --cv 3", "--cv cannot be sharded")
        self.assert_refused(2, "data --set subsolver=svrg", '"svrg" cannot be sharded')

    def test_a_fit_resumes_on_another_number_of_ranks(self) -> None:
        self.write("data", census_rows(1000))
        line = "data --l2 1e-4 --model model --checkpoint 0 --resume"
        self.assertEqual(self.command(3, f"fit {line} --set max_iterations=3").returncode, 1)
        resumed, afresh = self.fit(2, line), self.fit(0, "data --l2 1e-4")
        self.assert_same_fit(resumed, afresh)
        self.assertLess(resumed["iterations"], afresh["iterations"])
