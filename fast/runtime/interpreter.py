"""Running a kernel in Python with the arithmetic of compiled code.

Compiled, every plain number has 64 bits: it widens a float32 or a uint32 that it meets, wraps round
on overflow, and may be divided by zero. Python's numbers do none of that, but NumPy's do. So a
kernel's literals, constants, arguments and counters are all turned into NumPy's numbers.
"""

import ast
import inspect
import math
from collections.abc import Callable, Iterator
from types import SimpleNamespace
from typing import Any

import numpy as np

_ZERO = np.int64(0)


def translate(function: Callable[..., Any]) -> Callable[..., Any]:
    """Return a copy of a function that computes as Numba does, and has globals of its own."""
    tree = _parse(function)
    visible = function.__globals__ | dict(inspect.getclosurevars(function).nonlocals)
    used = {node.id for node in ast.walk(tree) if isinstance(node, ast.Name)}
    names = _BUILTINS | {name: _widen(visible[name]) for name in used & visible.keys()}
    tree = ast.fix_missing_locations(_Rewriter(names).visit(tree))
    exec(compile(tree, function.__code__.co_filename, "exec"), names)
    return names[function.__name__]


def run(function: Callable[..., Any], args: tuple[Any, ...], keywords: dict[str, Any]) -> Any:
    """Call a translated function. Like compiled code, it never warns, and returns plain numbers."""
    keywords = {name: _widen(value) for name, value in keywords.items()}
    with np.errstate(all="ignore"):
        return _plain(function(*_widen(args), **keywords))


def _parse(function: Callable[..., Any]) -> ast.Module:
    """Return the definition with its own line numbers, which tracebacks and debuggers need."""
    lines, first = inspect.getsourcelines(function)
    # The `if` lets a definition be indented.
    header = "if True:\n" if lines[0][0].isspace() else ""
    tree = ast.parse(header + "".join(lines))
    return ast.increment_lineno(tree, first - 1 - header.count("\n"))


class _Rewriter(ast.NodeTransformer):
    """Swaps each numeric literal for a name that it adds to ``names``, and ``x.sum()`` for ours."""

    def __init__(self, names: dict[str, Any]) -> None:
        self._names = names

    def visit_FunctionDef(self, node: ast.FunctionDef) -> ast.AST:
        node.decorator_list = []
        return self.generic_visit(node)

    def visit_Constant(self, node: ast.Constant) -> ast.AST:
        if type(node.value) not in (int, float):
            return node
        return self._name(f"<{node.value!r}>", _widen(node.value))

    def visit_Call(self, node: ast.Call) -> ast.AST:
        self.generic_visit(node)
        match node:
            case ast.Call(ast.Attribute(array, "sum"), [], []):
                return ast.Call(self._name("<sum>", _sum_in_order), [array], [])
        return node

    def _name(self, name: str, value: Any) -> ast.Name:
        self._names[name] = value
        return ast.Name(name, ast.Load())


def _widen(value: Any) -> Any:
    if type(value) is float:
        return np.float64(value)
    if type(value) is int:
        return np.int64(value) if value < 2**63 else np.uint64(value)
    if isinstance(value, tuple):
        return _map_tuple(_widen, value)
    return _MATH if value is math else value


def _plain(value: Any) -> Any:
    if isinstance(value, tuple):
        return _map_tuple(_plain, value)
    return value.item() if isinstance(value, np.generic) else value


def _map_tuple(convert: Callable[[Any], Any], items: tuple[Any, ...]) -> tuple[Any, ...]:
    """Convert each item, and keep a named tuple's type."""
    return getattr(items, "_make", tuple)(map(convert, items))


def _sum_in_order(array: np.ndarray) -> Any:
    """Add from left to right. NumPy's own sum adds in pairs, and so rounds differently."""
    return array.cumsum()[-1] if array.size else array.sum()


def _range(*limits: int) -> Iterator[np.int64]:
    return map(_ZERO.__add__, range(*limits))


def _never_raising(name: str) -> Callable[..., np.float64]:
    """Return a function of `math` that gives NumPy's infinity or NaN in place of an error."""
    strict, lenient = getattr(math, name), getattr(np, name)

    def function(*args: float) -> np.float64:
        try:
            return np.float64(strict(*args))
        except (ValueError, OverflowError):
            return lenient(*args)

    return function


_BUILTINS: dict[str, Any] = {
    "float": np.float64,
    "int": np.int64,
    "len": lambda sized: _ZERO + len(sized),
    "range": _range,
}
_FLOAT_FUNCTIONS = ("copysign", "exp", "expm1", "log", "log1p", "log2", "log10", "pow", "sqrt")
_MATH = SimpleNamespace(**vars(math) | {name: _never_raising(name) for name in _FLOAT_FUNCTIONS})
