"""Runs clang-tidy in batches: tidy.py BUILD_FOLDER FILE...

Most of clang-tidy's time goes to the system's headers, so files that share their flags are checked
as one translation unit, unless their local names clash.
"""

import json
import os
import re
import shlex
import subprocess
import sys
import tempfile
from collections import defaultdict
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

UNIT = "unit.cpp"
ROOT = Path(__file__).resolve().parent.parent
Flags = tuple[str, ...]
# For the programs that a test or a script compiles itself.
C_FLAGS = ("-std=gnu99", f"-I{ROOT / 'include'}")


def resolved(flag: str) -> str:
    """CMake keeps symbolic links, behind which a header would escape the filter on ROOT."""
    return f"-I{Path(flag[2:]).resolve()}" if flag.startswith("-I") else flag


def read_flags(build: Path) -> dict[Path, Flags]:
    """The flags of each source that decide how it parses."""
    flags = {}
    for entry in json.loads((build / "compile_commands.json").read_text()):
        words = shlex.split(entry["command"].replace("-isystem ", "-isystem"))
        kept = (word for word in words if word.startswith(("-I", "-isystem", "-D", "-std=")))
        flags[Path(entry["file"]).resolve()] = (*map(resolved, kept), "-fopenmp-simd")
    return flags


def stands_alone(file: Path) -> bool:
    """Whether the file is a program of its own, or has the long headers of Highway or Eigen."""
    marks = ("LLVMFuzzerTestOneInput", "hwy/foreach_target.h", "<Eigen/")
    return file.suffix == ".c" or any(mark in file.read_text() for mark in marks)


def run_on_unit(
    files: list[Path], flags: Flags, command: list[str]
) -> subprocess.CompletedProcess[str]:
    """Runs `command UNIT -- FLAGS`, where line k of the unit includes file k."""
    with tempfile.TemporaryDirectory() as folder:
        unit = Path(folder, UNIT)
        unit.write_text("".join(f'#include "{file}"  // NOLINT\n' for file in files))
        source = str(unit if len(files) > 1 else files[0])
        return subprocess.run(
            [*command, source, "--", *flags], capture_output=True, text=True, check=False
        )


def clashing(files: list[Path], flags: Flags) -> list[Path]:
    """The files that do not compile after the others. A parse costs far less than the checks."""
    if len(files) == 1:
        return []
    parse = run_on_unit(files, (*flags, "-w", "-ferror-limit=0"), ["clang-check-16"])
    if parse.returncode == 0:
        return []
    blamed = {int(line) - 1 for line in re.findall(rf"/{UNIT}:(\d+):", parse.stderr)} - {0}
    return [files[k] for k in sorted(blamed)] or files[1:]


def split_into_units(files: list[Path], flags: Flags) -> list[list[Path]]:
    unit = files
    while apart := clashing(unit, flags):
        unit = [file for file in unit if file not in apart]
    rest = [file for file in files if file not in unit]
    return [unit, *split_into_units(rest, flags)] if rest else [unit]


def tidy(files: list[Path], flags: Flags) -> str:
    """Returns the findings, which are empty if the files pass."""
    settings = [f"--config-file={ROOT / '.clang-tidy'}", f"--header-filter=^{ROOT}/"]
    result = run_on_unit(files, flags, ["clang-tidy-16", "--quiet", *settings])
    return "" if result.returncode == 0 else result.stdout or result.stderr


def main(build: str, *names: str) -> int:
    known = read_flags(Path(build))
    batches: dict[tuple[Flags, Path | None], list[Path]] = defaultdict(list)
    for file in (Path(name).resolve() for name in names):
        if file not in known and file.suffix != ".c":
            sys.exit(f"{file} is in no CMake target, so its flags are not known")
        batches[known.get(file, C_FLAGS), file if stands_alone(file) else None].append(file)

    workers = int(os.environ.get("CMAKE_BUILD_PARALLEL_LEVEL", len(os.sched_getaffinity(0))))
    failed = False
    with ThreadPoolExecutor(workers) as pool:
        splits = pool.map(lambda key: split_into_units(batches[key], key[0]), batches)
        units = [
            (files, flags)
            for (flags, _), split in zip(batches, splits, strict=True)
            for files in split
        ]
        largest_first = sorted(units, key=lambda unit: -len(unit[0]))
        for findings in pool.map(lambda unit: tidy(*unit), largest_first):
            print(findings, end="", flush=True)
            failed = failed or bool(findings)
    return int(failed)


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
