"""Runs the code on a page of the manual and checks its references: check_page.py BUILD PAGE

docs/architecture.md says how each kind of block is treated.
"""

import os
import re
import shlex
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
PYTHON_PAGE = ROOT / "docs/python.md"  # capi/python/check.sh runs its examples
BLOCK = re.compile(
    r"^(?:<!-- from (?P<origin>\S+) -->\n+)?(?:```|<!-- )(?P<language>\w*)\n"
    r"(?P<code>.*?)^(?P<end>```|-->)$",
    re.MULTILINE | re.DOTALL,
)
COMMENT_OR_STRING = re.compile(r'/\*.*?\*/|//[^\n]*|"(?:\\.|[^"\\\n])*"', re.DOTALL)
HEADERS = ["assert.h", "math.h", "proxcubic/proxcubic.h", "stdio.h", "stdlib.h", "string.h"]
WARNINGS = ["-Wall", "-Wpedantic", "-Werror", "-Wno-unused"]


@dataclass
class Block:
    language: str
    code: str
    line: int
    hidden: bool
    origin: str | None  # the file that it quotes


def read_blocks(text: str) -> list[Block]:
    return [
        Block(
            match["language"],
            match["code"],
            text.count("\n", 0, match.start("code")) + 1,
            match["end"] == "-->",
            match["origin"],
        )
        for match in BLOCK.finditer(text)
    ]


def join_fragments(page: Path, fragments: list[Block]) -> str:
    """One program, with definitions at file scope and statements in main()."""
    definitions: list[str] = []
    statements: list[str] = []
    for block in fragments:
        depth, complete, part = 0, True, statements
        bare = COMMENT_OR_STRING.sub(lambda match: "\n" * match[0].count("\n"), block.code)
        lines = zip(block.code.splitlines(), map(str.strip, bare.splitlines()), strict=True)
        for number, (line, code) in enumerate(lines, block.line):
            if complete and code:
                is_definition = re.match(r"#|(static|typedef|enum)\b|struct \w+ {", code)
                part = definitions if is_definition else statements
                part.append(f'#line {number} "{page}"')
            part.append(line)
            depth += code.count("{") - code.count("}")
            if code:
                is_directive = code.startswith("#") and not code.endswith("\\")
                complete = depth == 0 and (is_directive or code.endswith((";", "}")))
    if not any("pxc_last_error" in block.code for block in fragments):
        statements.append("if (*pxc_last_error()) return fputs(pxc_last_error(), stderr), 1;")
    includes = [f"#include <{header}>" for header in HEADERS]
    return "\n".join([*includes, *definitions, "int main(void) {", *statements, "}\n"])


def run(command: list[str], folder: str, build: Path) -> Iterator[str]:
    environment = {"PATH": f"{build}:{os.environ['PATH']}", "SOURCE": str(ROOT)}
    result = subprocess.run(
        command,
        cwd=folder,
        env=os.environ | environment,
        stdin=subprocess.DEVNULL,
        capture_output=True,
        text=True,
        timeout=300,
        check=False,
    )
    if result.returncode != 0:
        yield f"{shlex.join(command)} exited with {result.returncode}"
        yield result.stdout + result.stderr


def check_c(page: Path, blocks: list[Block], folder: str, build: Path) -> Iterator[str]:
    blocks = [block for block in blocks if block.language == "c" and not block.origin]
    whole = [block for block in blocks if "int main(" in block.code]
    fragments = [block for block in blocks if block not in whole]
    programs = [f'#line {block.line} "{page}"\n{block.code}' for block in whole]
    if fragments:
        programs.append(join_fragments(page, fragments))
    for program in programs:
        Path(folder, "program.c").write_text(program)
        flags = ["-std=c99", *WARNINGS, f"-I{ROOT}/include", f"-L{build}", f"-Wl,-rpath,{build}"]
        faults = [*run(["cc", *flags, "program.c", "-lproxcubic", "-lm"], folder, build)]
        yield from faults or run(["./a.out"], folder, build)


def check_commands(blocks: list[Block], folder: str, build: Path) -> Iterator[str]:
    for block in blocks:
        commands = [block.code] if block.hidden and block.language == "sh" else []
        if block.language == "console":
            commands = re.findall(r"^\$ ((?:.*\\\n)*.*)", block.code, re.MULTILINE)
        for command in commands:
            yield from run(["bash", "-euo", "pipefail", "-c", command], folder, build)


def anchors(page: Path) -> set[str]:
    """The names that GitHub gives to the page's headings."""
    headings = re.findall(r"^#+ (.*)", BLOCK.sub("", page.read_text()), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings}


def check_references(page: Path, text: str, blocks: list[Block]) -> Iterator[str]:
    for block in blocks:
        if block.origin and block.code not in (ROOT / block.origin).read_text():
            yield f"line {block.line}: this block is not in {block.origin}"
        if block.language == "python" and PYTHON_PAGE not in (page, ROOT / (block.origin or "")):
            yield f"line {block.line}: nothing runs this block; quote it from {PYTHON_PAGE.name}"
    prose = BLOCK.sub("", text)
    for link in re.findall(r"\]\((?!\w+:)([^)\s]+)\)", re.sub("`[^`]*`", "", prose)):
        file, _, anchor = link.partition("#")
        target = page.parent / file if file else page
        if not target.exists() or (anchor and anchor not in anchors(target)):
            yield f"the link to {link} leads nowhere"
    api = "".join(header.read_text() for header in ROOT.glob("include/proxcubic/*.h"))
    for name in sorted(set(re.findall(r"\b(?:pxc|PXC)_\w+", prose))):
        if name not in api:
            yield f"{name} is not in the API"


def check_page(build: Path, page: Path) -> list[str]:
    text = page.read_text()
    blocks = read_blocks(text)
    with tempfile.TemporaryDirectory() as folder:
        return [
            *check_references(page, text, blocks),
            *check_commands(blocks, folder, build),
            *check_c(page, blocks, folder, build),
        ]


if __name__ == "__main__":
    sys.exit("\n".join(check_page(*(Path(name).resolve() for name in sys.argv[1:]))) or None)
