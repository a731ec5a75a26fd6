"""Holds the shared library to the ABI that is recorded in this folder: guard.py LIBRARY ACTION"""

import ctypes
import re
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

HERE = Path(__file__).resolve().parent
HEADER = HERE.parent.parent / "include/proxcubic/proxcubic.h"
BASELINE = HERE / "baseline.abi"
NAMES = HERE / "names.txt"
TO_EXTEND = "Record additions with `cmake/dev.sh abi`; see docs/compatibility.md."


def output(*command: str | Path) -> str:
    return subprocess.run(command, check=True, text=True, stdout=subprocess.PIPE).stdout


def declared(pattern: str) -> list[str]:
    code = re.sub(r"/\*.*?\*/", "", HEADER.read_text(), flags=re.DOTALL)
    return sorted(set(re.findall(pattern, code)))


def constants() -> list[str]:
    """Each constant with its number, as the C compiler sees it."""
    prints = "".join(
        f'printf("constant {name} %lld\\n", (long long){name});'
        for name in declared(r"\bPXC_(?!VERSION_MINOR|VERSION_PATCH)\w+")
    )
    with tempfile.TemporaryDirectory() as folder:
        source, program = Path(folder, "constants.c"), Path(folder, "constants")
        source.write_text(f'#include <stdio.h>\n#include "{HEADER}"\nint main(void) {{{prints}}}')
        output("cc", source, "-o", program)
        return output(program).splitlines()


def described(library: str, kind: str) -> list[str]:
    """Each option, or each result, with its type."""
    loaded = ctypes.CDLL(library)
    name, type_name = ctypes.c_char_p(), ctypes.c_char_p()
    unwanted = [None] * {"option": 2, "result": 1}[kind]
    lines = []
    for index in range(loaded[f"pxc_{kind}_count"]()):
        wanted = ctypes.byref(name), ctypes.byref(type_name)
        assert loaded[f"pxc_{kind}_describe"](ctypes.c_int64(index), *wanted, *unwanted) == 0
        assert name.value and type_name.value
        lines.append(f"{kind} {name.value.decode()} {type_name.value.decode()}")
    return lines


def present_names(library: str) -> set[str]:
    return {*constants(), *described(library, "option"), *described(library, "result")}


def recorded_names() -> set[str]:
    return set(NAMES.read_text().splitlines())


def dump(library: str) -> str:
    """The library's functions and their types, with the handles left opaque."""
    private = ["--headers-dir", str(HEADER.parent), "--drop-private-types"]
    incidental = ["architecture", "corpus-path", "comp-dir-path", "elf-needed", "show-locs"]
    stable = ["--short-locs", "--type-id-style", "hash", *(f"--no-{item}" for item in incidental)]
    exported = ["--exported-interfaces-only", "--drop-undefined-syms"]
    return output("abidw", *private, *exported, *stable, library)


def differences(old: str, new: str, *options: str) -> list[str]:
    with tempfile.TemporaryDirectory() as folder:
        paths = Path(folder, "old.abi"), Path(folder, "new.abi")
        paths[0].write_text(old)
        paths[1].write_text(new)
        command = ["abidiff", "--no-default-suppression", *options, *map(str, paths)]
        result = subprocess.run(command, text=True, capture_output=True, check=False)
    return [result.stdout + result.stderr] if result.returncode != 0 else []


def exports(library: str) -> list[str]:
    """The library exports what the header declares and no more, each with a version."""
    table = output("nm", "--dynamic", "--defined-only", "--with-symbol-versions", library)
    symbols = re.findall(r"^\w+ [^A] (\S+)$", table, flags=re.MULTILINE)
    exported = {re.sub(r"@@PROXCUBIC_[\d.]+$", "", symbol) for symbol in symbols}
    functions = set(declared(r"\b(pxc_\w+)\("))
    return [
        *(f"{symbol} has no version" for symbol in symbols if "@" not in symbol),
        *(f"{name} is exported but not declared" for name in sorted(exported - functions)),
        *(f"{name} is declared but not exported" for name in sorted(functions - exported)),
    ]


def baseline(library: str) -> list[str]:
    return [text + TO_EXTEND for text in differences(BASELINE.read_text(), dump(library))]


def baseline_notices(library: str) -> list[str]:
    """The comparison sees each kind of break, which it would not without debug information."""
    breaks = {
        "a removed function": (r"pxc_solver_outcome", "pxc_solver_verdict"),
        "a lost parameter": (r"(<function-decl name='pxc_solve' .*\n).*<parameter .*\n", r"\1"),
        "a moved field": (r"'192'(>\s*<var-decl name='oldest')", r"'200'\1"),
    }
    old = dump(library)
    return [
        f"{kind} went unnoticed"
        for kind, (pattern, replacement) in breaks.items()
        if not differences(old, re.sub(pattern, replacement, old), "--no-added-syms")
    ]


def names(library: str) -> list[str]:
    old, new = recorded_names(), present_names(library)
    added = [f"not recorded: {line}. {TO_EXTEND}" for line in sorted(new - old)]
    return [f"removed or changed: {line}" for line in sorted(old - new)] + added


def record(library: str) -> None:
    BASELINE.write_text(dump(library))
    NAMES.write_text("".join(f"{line}\n" for line in sorted(present_names(library))))


def extend(library: str) -> list[str]:
    """Records additions, unless something was removed or changed."""
    faults = exports(library) + differences(BASELINE.read_text(), dump(library), "--no-added-syms")
    faults += [f"removed or changed: {line}" for line in recorded_names() - present_names(library)]
    if not faults:
        record(library)
    return faults


def reset(library: str) -> list[str]:
    """Starts the record of a major version."""
    record(library)
    shutil.copy(HEADER, HERE / "first_release/proxcubic")
    return exports(library)


ACTIONS = {f.__name__: f for f in (exports, baseline, baseline_notices, names, extend, reset)}

if __name__ == "__main__":
    sys.exit("\n".join(ACTIONS[sys.argv[2]](sys.argv[1])) or None)
