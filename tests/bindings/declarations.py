"""Keeps the Rust, Julia and Python bindings in step with proxcubic.h.

The raw declarations of each binding are a translation of the header. This fails if they differ from
it, or if a function, constant or loss in the header is not used by the layer above them.
With --write, it first brings the raw declarations up to date.
"""

import argparse
import keyword
import re
import subprocess
import sys
from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
NOTICE = "Written from proxcubic.h by tests/bindings/declarations.py --write."
# A binding needs no function whose more general form it uses.
SUPERSEDED = {"pxc_problem_covariance": "pxc_problem_weighted_covariance"}


@dataclass
class Variable:
    """A parameter, a field or a result: `depth` pointers to `base`, which may be const."""

    name: str
    base: str
    const: bool
    depth: int


@dataclass
class Function:
    name: str
    result: Variable
    parameters: list[Variable]


@dataclass
class Header:
    constants: dict[str, int] = field(default_factory=dict)
    aliases: dict[str, str] = field(default_factory=dict)
    handles: list[str] = field(default_factory=list)
    structs: dict[str, list[Variable]] = field(default_factory=dict)
    callbacks: list[Function] = field(default_factory=list)
    functions: list[Function] = field(default_factory=list)
    losses: list[str] = field(default_factory=list)


def variable(text: str) -> Variable:
    match = re.fullmatch(r"(const )?(\w+) ?(\**)(\w*)", text.strip())
    if not match:
        sys.exit(f"cannot translate the declaration {text!r}")
    return Variable(match[4], match[2], bool(match[1]), len(match[3]))


def function(result: str, name: str, parameters: str) -> Function:
    listed = [] if parameters == "void" else parameters.split(",")
    return Function(name, variable(result), [variable(text) for text in listed])


def parse(source: str) -> Header:
    header = Header(losses=re.findall(r'^ \*   "(\w+)"', source, re.MULTILINE))
    source = re.sub(r"/\*.*?\*/|#ifdef __cplusplus.*?#endif", "", source, flags=re.DOTALL)
    for name, number in re.findall(r"#define (PXC_\w+) (.+)", source):
        header.constants[name] = int(number)
    source = " ".join(re.sub(r"#.*", "", source).split())
    for text in re.findall(r" ?((?:\{.*?\}|[^;])+);", source):
        if match := re.fullmatch(r"enum \{(.*)\}", text):
            for entry in match[1].split(","):
                name, number = entry.split("=")
                header.constants[name.strip()] = int(number)
        elif match := re.fullmatch(r"typedef struct (\w+) \1", text):
            header.handles.append(match[1])
        elif match := re.fullmatch(r"typedef struct (\w+) \{(.*); \} \1", text):
            header.structs[match[1]] = [variable(entry) for entry in match[2].split(";")]
        elif match := re.fullmatch(r"typedef (\w+) (\w+)", text):
            header.aliases[match[2]] = match[1]
        elif match := re.fullmatch(r"typedef (.+)\(\*(\w+)\)\((.+)\)", text):
            header.callbacks.append(function(*match.groups()))
        elif match := re.fullmatch(r"(.+?)(\w+)\((.+)\)", text):
            header.functions.append(function(*match.groups()))
        else:
            sys.exit(f"cannot translate the statement {text!r}")
    return header


def rust(header: Header) -> str:
    scalars = {"int32_t": "i32", "int64_t": "i64", "double": "f64"}
    scalars |= {"char": "c_char", "void": "c_void"}

    def kind(v: Variable) -> str:
        innermost = "*const " if v.const else "*mut "
        pointers = "*mut " * (v.depth - 1) + innermost if v.depth else ""
        return pointers + scalars.get(v.base, v.base)

    def declare(v: Variable) -> str:
        return f"{'r#type' if v.name == 'type' else v.name}: {kind(v)}"

    def signature(f: Function) -> str:
        result = "" if kind(f.result) == "c_void" else f" -> {kind(f.result)}"
        return f"({', '.join(map(declare, f.parameters))}){result}"

    lines = [f"// {NOTICE}", "", "use core::ffi::{c_char, c_void};", ""]
    lines += [f"pub const {name}: i32 = {number};" for name, number in header.constants.items()]
    lines += [f"\npub type {name} = {scalars[base]};" for name, base in header.aliases.items()]
    lines += [f"\n#[repr(C)] pub struct {name}(crate::Opaque);" for name in header.handles]
    for name, members in header.structs.items():
        fields = ", ".join(f"pub {declare(member)}" for member in members)
        lines.append(f"\n#[repr(C)] #[non_exhaustive] pub struct {name} {{ {fields} }}\n")
    for f in header.callbacks:
        lines.append(f'pub type {f.name} = Option<unsafe extern "C" fn{signature(f)}>;')
    lines += ['\nextern "C" {', *(f"pub fn {f.name}{signature(f)};" for f in header.functions), "}"]
    return subprocess.check_output(
        "rustfmt", input="\n".join(lines), text=True, cwd=ROOT / "capi/rust"
    )


def julia(header: Header) -> str:
    types = {"int32_t": "Int32", "int64_t": "Int64", "double": "Float64", "void": "Cvoid"}
    types |= {name: types[base] for name, base in header.aliases.items()}
    types |= dict.fromkeys(header.handles, "Cvoid")
    types |= {name: name for name in header.structs}
    types |= {f.name: "Ptr{Cvoid}" for f in header.callbacks}

    def kind(v: Variable) -> str:
        base, depth = ("Cstring", v.depth - 1) if v.base == "char" else (types[v.base], v.depth)
        return "Ptr{" * depth + base + "}" * depth

    def signature(f: Function) -> str:
        kinds = ", ".join(map(kind, f.parameters)) + ("," if len(f.parameters) == 1 else "")
        return f"{kind(f.result)}, ({kinds})"

    lines = [f"# {NOTICE}", ""]
    lines += [f"const {name} = Int32({number})" for name, number in header.constants.items()]
    for name, members in header.structs.items():
        lines += [f"\nstruct {name}", *(f"    {m.name}::{kind(m)}" for m in members), "end"]
    for f in header.callbacks:
        lines += [f"\nmacro {f.name}(f)", f"    esc(:(@cfunction($f, {signature(f)})))", "end"]
    for f in header.functions:
        names = ", ".join(p.name for p in f.parameters)
        call = f"    ccall((:{f.name}, LIBRARY), {signature(f)}"
        lines += [f"\n{f.name}({names}) =", f"{call},\n          {names})" if names else f"{call})"]
    return "\n".join(lines) + "\n"


def python(header: Header) -> str:
    types = {"int32_t": "c_int32", "int64_t": "c_int64", "double": "c_double", "void": "None"}
    types |= {name: types[base] for name, base in header.aliases.items()}
    types |= {f.name: "c_void_p" for f in header.callbacks}

    def kind(v: Variable) -> str:
        if (v.base, v.depth) == ("char", 1):
            return "c_char_p"
        return "c_void_p" if v.depth else types[v.base]

    def call(head: str, arguments: list[str]) -> str:
        """Laid out as ruff would leave it."""
        line = f"{head}({', '.join(arguments)})"
        return (
            line
            if len(line) <= 100
            else "\n    ".join([f"{head}(", *(f"{a}," for a in arguments)]) + "\n)"
        )

    lines = [f"# {NOTICE}", ""]
    lines += [
        "from ctypes import CFUNCTYPE, Structure, c_char_p, c_double, c_int32, c_int64, c_void_p"
    ]
    lines += ["", "from ._library import declare", ""]
    lines += [f"{name} = {number}" for name, number in header.constants.items()]
    for name, members in header.structs.items():
        fields = (f'        ("{m.name}", {kind(m)}),' for m in members)
        lines += [f"\n\nclass {name}(Structure):", "    _fields_ = (", *fields, "    )"]
    lines.append("\n")
    for f in header.callbacks:
        lines.append(call(f"{f.name} = CFUNCTYPE", [*map(kind, [f.result, *f.parameters])]))
    lines.append("")
    for f in header.functions:
        named = [f"{p.name}{'_' * keyword.iskeyword(p.name)}={kind(p)}" for p in f.parameters]
        lines.append(call(f"{f.name} = declare", [f'"{f.name}"', kind(f.result), *named]))
    return "\n".join(lines) + "\n"


@dataclass
class Binding:
    translate: Callable[[Header], str]
    raw: str
    sources: str
    comment: str
    lists_losses: bool


BINDINGS = {
    "rust": Binding(rust, "rust/sys/src/header.rs", "rust/src/*.rs", r"//.*", True),
    "julia": Binding(julia, "julia/src/header.jl", "julia/src/*.jl", r'"""[\s\S]*?"""|#.*', False),
    "python": Binding(
        python,
        "python/src/proxcubic/_header.py",
        "python/src/proxcubic/*.py",
        r'"""[\s\S]*?"""|#.*',
        False,
    ),
}


def faults(header: Header, binding: Binding) -> list[str]:
    raw = ROOT / "capi" / binding.raw
    sources = [path for path in (ROOT / "capi").glob(binding.sources) if path != raw]
    code = re.sub(binding.comment, "", "\n".join(path.read_text() for path in sources))
    used = set(re.findall(r"\w+", code))
    names = [f.name for f in header.functions]
    names = [name for name in names if SUPERSEDED.get(name) not in used]
    names += [name for name in header.constants if not name.startswith("PXC_VERSION_")]
    names += header.losses if binding.lists_losses else []
    found = [
        f"{name} has no binding in capi/{binding.sources}" for name in names if name not in used
    ]
    if raw.read_text() != binding.translate(header):
        found.append(f"capi/{binding.raw} differs from the header; run this with --write")
    return found


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("language", choices=BINDINGS)
    parser.add_argument("--header", type=Path, default=ROOT / "include/proxcubic/proxcubic.h")
    parser.add_argument("--write", action="store_true")
    arguments = parser.parse_args()
    header = parse(arguments.header.read_text())
    binding = BINDINGS[arguments.language]
    if arguments.write:
        (ROOT / "capi" / binding.raw).write_text(binding.translate(header))
    if found := faults(header, binding):
        sys.exit("\n".join(found))
    print(f"{arguments.language} binds all {len(header.functions)} functions")


if __name__ == "__main__":
    main()
