"""Turns vector algebra on one model into straight-line arithmetic.

A function is run once on symbols instead of numbers. What the model makes zero or one folds
away, so a planar mechanism costs what planar formulas would. The recorded arithmetic then runs
on floats for one pose, or on NumPy rows for thousands of poses at once. Only numbers and
operators reach the generated code: never a name or any other text from a model.
"""

import math
from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from typing import Any

import numpy as np

from ..urdf.frames import Array

Operand = int | str  # an earlier node's index, or a constant's digits
Node = tuple[str, tuple[Operand, ...]]  # a format string and what fills it
_NESTING = 20  # well inside what Python's compiler takes
_FUNCTIONS = ("sin", "cos", "sqrt")


class Symbol:
    """Plus or minus the value of a node on a tape."""

    __slots__ = ("index", "sign", "tape")

    def __init__(self, tape: dict[Node, int], index: int, sign: int = 1) -> None:
        self.tape, self.index, self.sign = tape, index, sign

    def record(self, sign: int, form: str, *operands: Operand) -> "Symbol":
        return Symbol(self.tape, self.tape.setdefault((form, operands), len(self.tape)), sign)

    def __neg__(self) -> "Symbol":
        return Symbol(self.tape, self.index, -self.sign)

    def __add__(self, other: Any) -> Any:
        if isinstance(other, Symbol):
            if self.index == other.index and self.sign != other.sign:
                return 0.0
            a, b = (self, other) if self.index < other.index else (other, self)
            return self.record(a.sign, "({}+{})" if a.sign == b.sign else "({}-{})", a.index, b.index)
        if isinstance(other, np.ndarray):
            return NotImplemented
        return self.record(self.sign, "({}+{})", self.index, repr(float(self.sign * other))) if other else self

    def __mul__(self, other: Any) -> Any:
        if isinstance(other, Symbol):
            return self.record(self.sign * other.sign, "({}*{})", *sorted((self.index, other.index)))
        if isinstance(other, np.ndarray):
            return NotImplemented
        if other in (0, 1, -1):
            return 0.0 if other == 0 else self if other == 1 else -self
        return self.record(self.sign if other > 0 else -self.sign, "({}*{})", self.index, repr(abs(float(other))))

    def __truediv__(self, other: Any) -> Any:
        if isinstance(other, Symbol):
            return self.record(self.sign * other.sign, "({}/{})", self.index, other.index)
        return self * (1 / other)

    def __rtruediv__(self, other: Any) -> Any:
        return self.record(self.sign, "({}/{})", repr(float(other)), self.index) if other else 0.0

    def __sub__(self, other: Any) -> Any:
        return self + -other

    def __rsub__(self, other: Any) -> Any:
        return -self + other

    def __abs__(self) -> "Symbol":
        return self.record(1, "abs({})", self.index)

    __radd__ = __add__
    __rmul__ = __mul__


def sin(x: Any) -> Any:
    """The sine of a symbol or a number."""
    return x.record(x.sign, "sin({})", x.index) if isinstance(x, Symbol) else math.sin(x)


def cos(x: Any) -> Any:
    """The cosine of a symbol or a number."""
    return x.record(1, "cos({})", x.index) if isinstance(x, Symbol) else math.cos(x)


def sqrt(x: Any) -> Any:
    """The square root of a symbol or a number."""
    return x.record(1, "sqrt({})" if x.sign > 0 else "sqrt(-{})", x.index) if isinstance(x, Symbol) else math.sqrt(x)


def is_zero(x: Any) -> bool:
    """Whether a value is zero in every pose."""
    return not isinstance(x, Symbol) and x == 0


def vector(*parts: Any) -> Array:
    """An array that may hold symbols."""
    return np.array(parts, object)


def cross(a: Array, b: Array) -> Array:
    """The cross product of two such arrays."""
    (ax, ay, az), (bx, by, bz) = a.tolist(), b.tolist()
    return vector(ay * bz - az * by, az * bx - ax * bz, ax * by - ay * bx)


class Kernel:
    """A traced function from vectors of the given `sizes` to a tuple of vectors.

    `one` takes sequences of floats and returns lists. `many` takes and returns (size, samples)
    arrays.
    """

    def __init__(self, function: Callable[..., Iterable[Iterable[Any]]], *sizes: int) -> None:
        tape: dict[Node, int] = {("", (k,)): k for k in range(sum(sizes))}
        ends = np.cumsum(sizes).tolist()
        inputs = [range(end - size, end) for size, end in zip(sizes, ends, strict=True)]
        outputs = [list(part) for part in function(*(vector(*(Symbol(tape, k) for k in r)) for r in inputs))]
        code = compile(_source(list(tape), inputs, outputs), "<traced kernel>", "exec")
        scopes = [{name: getattr(module, name) for name in _FUNCTIONS} for module in (math, np)]
        for scope in scopes:
            exec(code, scope)
        self.one: Callable[..., tuple[list[float], ...]] = scopes[0]["kernel"]
        self._rows = scopes[1]["kernel"]

    def many(self, *arrays: Array) -> tuple[Array, ...]:
        """Evaluate at every column. A pose where it is undefined gives NaN there, and no warning."""
        with np.errstate(all="ignore"):
            return tuple(stack(rows, arrays[0].shape[1]) for rows in self._rows(*arrays))


def stack(rows: Sequence[Any], samples: int) -> Array:
    """A (len(rows), samples) array of rows, some of which may be constants."""
    array = np.empty((len(rows), samples))
    for k, row in enumerate(rows):
        array[k] = row
    return array


def _source(nodes: list[Node], inputs: list[range], outputs: list[list[Any]]) -> str:
    """Python for the nodes that the outputs need. Variables are reused, which frees arrays early."""
    uses = Counter(value.index for part in outputs for value in part if isinstance(value, Symbol))
    first = inputs[-1].stop
    for index in reversed(range(first, len(nodes))):
        if uses[index]:
            uses.update(operand for operand in nodes[index][1] if isinstance(operand, int))
    lines = [f"[{','.join(f'x{k}' for k in part)}]=in{n}" for n, part in enumerate(inputs)]
    text: dict[Operand, str] = {k: f"x{k}" for k in range(first)}
    inlined: dict[Operand, tuple[int, list[Operand]]] = {}  # depth, and the variables that it reads
    spare: list[str] = []
    for index in filter(uses.get, range(first, len(nodes))):
        form, operands = nodes[index]
        text[index] = form.format(*(text.get(operand, operand) for operand in operands))
        parts = [inlined.pop(operand, (0, [operand])) for operand in operands if isinstance(operand, int)]
        depth, reads = 1 + max(part[0] for part in parts), [read for part in parts for read in part[1]]
        if uses[index] == 1 and depth < _NESTING:
            inlined[index] = depth, reads
            continue
        for read in reads:
            uses[int(read)] -= 1
            if not uses[int(read)]:
                spare.append(text[read])
        name = spare.pop() if spare else f"x{index}"
        lines.append(f"{name}={text[index]}")
        text[index] = name

    def result(value: Any) -> str:
        return "-" * (value.sign < 0) + text[value.index] if isinstance(value, Symbol) else repr(float(value))

    lines.append("return " + "".join(f"[{','.join(map(result, part))}]," for part in outputs))
    return f"def kernel({','.join(f'in{n}' for n in range(len(inputs)))}):\n " + "\n ".join(lines)
