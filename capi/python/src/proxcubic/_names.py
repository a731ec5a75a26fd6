"""Options and results, by name."""

from collections.abc import Callable, Iterator, Mapping
from ctypes import byref, c_char_p, c_double, c_int64
from dataclasses import dataclass
from functools import cache
from types import MappingProxyType
from typing import Any

from . import _header as c
from ._errors import check
from ._library import bare, to_c
from ._scope import Handle

_TYPES = {"int": int, "real": float, "string": str}
_ACCESS: dict[type, tuple[Any, Callable[..., int], Callable[..., int]]] = {
    int: (c_int64, c.pxc_solver_get_int, c.pxc_solver_set_int),
    float: (c_double, c.pxc_solver_get_real, c.pxc_solver_set_real),
    str: (c_char_p, c.pxc_solver_get_string, c.pxc_solver_set_string),
}


@dataclass(frozen=True)
class Description:
    """An option, or a result, which has no default."""

    type: type
    help: str
    default: float | str | None = None


def _table(count: int, describe: Callable[..., int], width: int) -> Iterator[list[str]]:
    for index in range(count):
        cells = [c_char_p() for _ in range(width)]
        check(describe(index, *map(byref, cells)))
        yield [(cell.value or b"").decode() for cell in cells]


@cache
def options() -> Mapping[str, Description]:
    """The options that `solve` and `Solver` take as keywords."""
    table = _table(c.pxc_option_count(), c.pxc_option_describe, 4)
    return MappingProxyType(
        {
            name: Description(_TYPES[kind], text, _TYPES[kind](default))
            for name, kind, default, text in table
        }
    )


@cache
def results() -> Mapping[str, Description]:
    """The attributes of a `Result`, besides `x` and `trace`."""
    table = _table(c.pxc_result_count(), c.pxc_result_describe, 3)
    return MappingProxyType({name: Description(_TYPES[kind], text) for name, kind, text in table})


def read(solver: Handle, name: str) -> Any:
    described = options().get(name) or results().get(name)
    # For an unknown name, the library's error gives the nearest.
    kind, getter, _ = _ACCESS[described.type if described else str]
    cell = kind()
    check(getter(solver, name, byref(cell)))
    return cell.value.decode() if kind is c_char_p else cell.value


@cache
def _result_readers() -> list[tuple[str, bytes, Any, Callable[..., int]]]:
    access = {name: _ACCESS[described.type] for name, described in results().items()}
    return [(name, name.encode(), kind, bare(get)) for name, (kind, get, _) in access.items()]


def read_results(solver: Handle) -> dict[str, Any]:
    """As `read` for each result, but in far less than a small solve's time."""
    values = {}
    for name, encoded, kind, getter in _result_readers():
        cell = kind()
        if code := getter(solver, encoded, byref(cell)):
            check(code)
        values[name] = cell.value.decode() if kind is c_char_p else cell.value
    return values


@cache
def traced_results() -> dict[str, bytes]:
    """The names of the numeric results, and the same as the library takes them."""
    return {name: name.encode() for name, found in results().items() if found.type is not str}


def write(solver: Handle, name: str, value: float | str) -> None:
    if name not in options():
        check(c.pxc_solver_set_string(solver, name, ""))  # the error gives the nearest name
    kind, _, setter = _ACCESS[options()[name].type]
    to_c(name, kind, value)  # so that a TypeError names the option
    check(setter(solver, name, value))
