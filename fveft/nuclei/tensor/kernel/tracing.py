"""Formulas in plain Python become machine code, for their values or for their gradient.

A `Value` stands for LANES floats, one for each exchange of particles, and arithmetic on it writes
LLVM's assembly. Each pair of angular momenta and each set of operators so gets a kernel without
branches from one formula, and no derivative is written by hand. Gradients are taken in reverse:
a loop is run again, and each turn passes its slopes back as soon as it has its values.
"""

import itertools
import struct
from collections.abc import Callable, Hashable, Mapping
from dataclasses import dataclass, field
from functools import partial
from typing import Any

from fveft.nuclei.kernel.simd import LANES
from fveft.nuclei.tensor.kernel.machine import Kernel

FLOATS, INTEGERS = f"<{LANES} x double>", f"<{LANES} x i64>"
_DECLARATIONS = f"""
declare {FLOATS} @llvm.sqrt.v{LANES}f64({FLOATS})
declare {FLOATS} @llvm.copysign.v{LANES}f64({FLOATS}, {FLOATS})
declare i64 @llvm.smin.i64(i64, i64)
declare i64 @llvm.vector.reduce.smax.v{LANES}i64({INTEGERS})
"""

Number = Any  # a `Value`, or a plain number
Row = Mapping[Any, Number]


def text_of(number: Number) -> str:
    """As an operand of lanes."""
    if isinstance(number, Value):
        return number.name
    bits = struct.unpack("<Q", struct.pack("<d", number))[0]
    return "<" + ", ".join([f"double 0x{bits:016X}"] * LANES) + ">"


@dataclass(frozen=True, eq=False)
class Value:
    code: "Code"
    name: str
    varies: bool = False  # with the parameters by which the gradient is taken

    def __add__(self, other: Number) -> Number:
        return self if other == 0 else self._with("fadd", other, 1.0, 1.0)

    def __sub__(self, other: Number) -> Number:
        return self if other == 0 else self._with("fsub", other, 1.0, -1.0)

    def __rsub__(self, other: Number) -> Number:
        return -self + other

    def __neg__(self) -> "Value":
        return self.code.value(f"fneg {FLOATS} {self.name}", (self, -1.0))

    def __mul__(self, other: Number) -> Number:
        if other in (0, 1, -1):
            return 0.0 if other == 0 else self if other == 1 else -self
        return self._with("fmul", other, other, self)

    def __rtruediv__(self, other: float) -> "Value":
        inverse = self.code.value(f"fdiv {FLOATS} {text_of(1.0)}, {self.name}")
        return other * self.code.derived(inverse, (self, -(inverse * inverse)))

    __radd__, __rmul__ = __add__, __mul__

    @property
    def fixed(self) -> "Value":
        """The same numbers, as constants for the gradient."""
        return Value(self.code, self.name)

    def _with(self, instruction: str, other: Number, own: Number, others: Number) -> "Value":
        names = [self.name, text_of(other)]
        operands = ", ".join(names if instruction == "fsub" else sorted(names))
        text = f"{instruction} contract {FLOATS} {operands}"
        return self.code.value(text, (self, own), (other, others))


@dataclass(frozen=True)
class Integer:
    code: "Code"
    name: str

    def __str__(self) -> str:
        return self.name

    def __add__(self, other: "Integer | int") -> "Integer":
        return self.code.integer(f"add i64 {self}, {other}") if other != 0 else self

    def __mul__(self, other: "Integer | int") -> "Integer":
        return self.code.integer(f"mul i64 {self}, {other}")

    def at_most(self, other: "Integer | int") -> "Integer":
        return self.code.integer(f"call i64 @llvm.smin.i64(i64 {self}, i64 {other})")


Index = Integer | int


@dataclass(frozen=True)
class Memory:
    """An array, read as lanes, as single floats that fill all lanes, or as integers."""

    code: "Code"
    name: str

    def after(self, count: Index, kind: str = FLOATS) -> "Memory":
        text = f"getelementptr {kind}, ptr {self.name}, i64 {count}"
        return Memory(self.code, self.code.assign(text))

    def __getitem__(self, index: Index) -> Value:
        return Value(self.code, self._load(index, FLOATS))

    def __setitem__(self, index: Index, number: Number) -> None:
        self.code.write(f"store {FLOATS} {text_of(number)}, ptr {self.after(index).name}, align 8")

    def numbers(self, row: Index, width: int) -> list[Value]:
        start = self.after(row * width, "double")
        return [self.code.spread(start._load(column, "double")) for column in range(width)]

    def integer(self, index: Index) -> Integer:
        return Integer(self.code, self._load(index, "i64"))

    def _load(self, index: Index, kind: str) -> str:
        return self.code.assign(f"load {kind}, ptr {self.after(index, kind).name}, align 8")


@dataclass(frozen=True)
class Table:
    """Rows of named values. The gradient by each is added up at the same place of `slopes`."""

    values: Memory
    slopes: Memory
    stride: int
    columns: tuple[Hashable, ...]
    length: Index = 0

    def __getitem__(self, index: Index) -> dict[Any, Value]:
        code, start = self.values.code, index * self.stride
        values, slopes = self.values.after(start), self.slopes.after(start)

        def read(column: int) -> Value:
            def add(slope: Value) -> None:
                slopes[column] = slopes[column] + slope

            return code.source(values[column], add)

        return {name: read(column) for column, name in enumerate(self.columns)}


@dataclass
class _Scope:
    """One turn of a loop."""

    label: str
    free: Memory  # the scratch that nothing holds yet
    known: dict[Hashable, Value] = field(default_factory=dict)
    tape: list[Callable[[], None]] = field(default_factory=list)
    slopes: dict[Value, Number] = field(default_factory=dict)


class Code:
    """One function. With `reverse`, each `output` reads its weight from where it would be stored.

    A loop's body is traced more than once, so it must keep nothing of what it computes.
    """

    def __init__(self, reverse: bool) -> None:
        self.reverse = self._recording = reverse
        self._arguments: dict[str, str] = {}
        self._variables: list[str] = []
        self._lines: list[str] = []
        self._numbers = itertools.count()
        self._scope = _Scope("", self.memory("scratch"))
        self.columns = 0  # of all tables in the scratch

    def memory(self, name: str) -> Memory:
        self._arguments[name] = "ptr"
        return Memory(self, f"%{name}")

    def count(self, name: str) -> Integer:
        self._arguments[name] = "i64"
        return Integer(self, f"%{name}")

    def number(self, name: str) -> Value:
        self._arguments[name] = "double"
        return self.spread(f"%{name}")

    def write(self, line: str) -> None:
        self._lines.append(line)

    def assign(self, text: str) -> str:
        name = f"%v{next(self._numbers)}"
        self.write(f"{name} = {text}")
        return name

    def integer(self, text: str) -> Integer:
        return Integer(self, self.assign(text))

    def spread(self, number: str) -> Value:
        first = self.assign(f"insertelement {FLOATS} poison, double {number}, i32 0")
        return self.shuffled(Value(self, first), Value(self, first), [0] * LANES)

    def shuffled(self, first: Value, second: Value, places: list[int]) -> Value:
        mask = f"<{LANES} x i32> <" + ", ".join(f"i32 {place}" for place in places) + ">"
        return self.value(f"shufflevector {FLOATS} {first.name}, {FLOATS} {second.name}, {mask}")

    def value(self, text: str, *slopes: tuple[Number, Number]) -> Value:
        """The result of an instruction, with its derivative by each operand."""
        key = text, *(operand for operand, _ in self._varying(slopes))
        if key not in self._scope.known:
            self._scope.known[key] = self.derived(Value(self, self.assign(text)), *slopes)
        return self._scope.known[key]

    def derived(self, value: Value, *slopes: tuple[Number, Number]) -> Value:
        """`value`, known to have these derivatives by these others."""
        if not (varying := self._varying(slopes)):
            return value.fixed

        def pass_on(slope: Value) -> None:
            for operand, factor in varying:
                self._add_slope(operand, slope * factor)

        return self.source(value, pass_on)

    def source(self, value: Value, take: Callable[[Value], None]) -> Value:
        """`value`, with a function that is handed the gradient by it."""
        if not self._recording:
            return value
        result, slopes = Value(self, value.name, True), self._scope.slopes
        self._scope.tape.append(lambda: take(slopes.pop(result)) if result in slopes else None)
        return result

    def output(self, memory: Memory, index: Index, number: Number) -> None:
        if self.reverse:
            self._add_slope(number, memory[index])
        else:
            memory[index] = number

    def scratch(self, size: Index) -> Memory:
        """Lanes that last until the end of this turn of the loop."""
        start, self._scope.free = self._scope.free, self._scope.free.after(size)
        return start

    def each(self, count: Index, body: Callable[[Integer], None]) -> None:
        """A loop that has outputs."""
        if self.reverse:
            self._scope.tape.append(lambda: self._backwards(count, body))
        else:
            self._loop(count, body)

    def summed(self, count: Index, body: Callable[[Integer], Row]) -> dict[Any, Value]:
        totals, slopes = self._forwards(count, body), dict[Any, Value]()

        def seed(index: Integer) -> None:
            terms = body(index)
            for name, slope in slopes.items():
                self._add_slope(terms[name], slope)

        if self._recording:
            self._scope.tape.append(lambda: self._backwards(count, seed) if slopes else None)
        return {
            n: self.source(total, partial(slopes.__setitem__, n)) for n, total in totals.items()
        }

    def tabulated(self, count: Index, body: Callable[[Integer], Row]) -> Table:
        """The rows of those turns that are not skipped. The body must not ask for scratch."""
        start, length, copies = self._scope.free, self._variable("i64"), 1 + self._recording
        names: list[Hashable] = []

        def next_row(index: Integer) -> tuple[Row, Memory]:
            row = body(index)
            names[:] = row
            return row, start.after(self._advance(length) * (copies * len(row)))

        def fill(index: Integer) -> None:
            row, memory = next_row(index)
            for column, number in enumerate([*row.values(), *[0.0] * len(row) * (copies - 1)]):
                memory[column] = number

        def seed(index: Integer) -> None:
            row, memory = next_row(index)
            for column, number in enumerate(row.values(), len(row)):
                self._add_slope(number, memory[column])

        def run(loop: Callable[..., object], turn: Callable[[Integer], None]) -> None:
            self.write(f"store i64 0, ptr {length}")
            loop(count, turn)

        run(self._forwards, fill)
        if self._recording:
            self._scope.tape.append(lambda: run(self._backwards, seed))
        rows, stride = self.integer(f"load i64, ptr {length}"), copies * len(names)
        self.scratch(rows * stride)
        self.columns += stride
        return Table(start, start.after(len(names)), stride, tuple(names), rows)

    def unless_below(self, value: Value, limit: Value, stop: bool) -> None:
        """If no lane of `value` is below `limit`, end this turn, or with `stop` the whole loop."""
        flags = self.assign(f"fcmp olt {FLOATS} {value.name}, {limit.name}")
        mask = self.assign(f"bitcast <{LANES} x i1> {flags} to i{LANES}")
        some, label = self.assign(f"icmp ne i{LANES} {mask}, 0"), f"go{next(self._numbers)}"
        self.write(f"br i1 {some}, label %{label}, label %{self._scope.label}{'end' * stop}")
        self.write(f"{label}:")

    def compiled(self) -> Kernel:
        self._unwind()
        arguments = ", ".join(f"{kind} %{name}" for name, kind in self._arguments.items())
        head = f"define void @kernel({arguments}) mustprogress nounwind {{"
        lines = [_DECLARATIONS, head, *self._variables, *self._lines, "ret void", "}"]
        return Kernel("\n".join(lines), self._arguments, self.columns)

    def _varying(self, slopes: tuple[tuple[Number, Number], ...]) -> list[tuple[Value, Number]]:
        return [s for s in slopes if self._recording and isinstance(s[0], Value) and s[0].varies]

    def _add_slope(self, number: Number, slope: Number) -> None:
        if isinstance(number, Value) and number.varies and isinstance(slope, Value):
            self._scope.slopes[number] = slope + self._scope.slopes.get(number, 0.0)

    def _unwind(self) -> None:
        self._recording = False
        for step in reversed(self._scope.tape):
            step()

    def _forwards(self, count: Index, body: Callable[[Integer], Row | None]) -> dict[Any, Value]:
        recording, self._recording = self._recording, False
        totals = self._loop(count, body)
        self._recording = recording
        return totals

    def _backwards(self, count: Index, seed: Callable[[Integer], None]) -> None:
        def turn(index: Integer) -> Row:
            self._recording = True
            seed(index)
            self._unwind()
            return self._scope.slopes  # those that are left belong to values from outside

        for value, slope in self._loop(count, turn).items():
            self._add_slope(value, slope)

    def _loop(self, count: Index, body: Callable[[Integer], Row | None]) -> dict[Any, Value]:
        """Returns the sums of what the turns return."""
        outer, label, counter = self._scope, f"loop{next(self._numbers)}", self._variable("i64")
        self._scope, before = _Scope(label, outer.free), len(self._lines)
        self.write(f"store i64 0, ptr {counter}\nbr label %{label}\n{label}:")
        index = self._advance(counter)
        inside = self.assign(f"icmp slt i64 {index}, {count}")
        self.write(f"br i1 {inside}, label %{label}turn, label %{label}end\n{label}turn:")
        cells = {}
        for name, term in (body(index) or {}).items():
            cell = cells[name] = Memory(self, self._variable(FLOATS))
            cell[0] = cell[0] + term
            self._lines.insert(before, f"store {FLOATS} zeroinitializer, ptr {cell.name}")
        self.write(f"br label %{label}\n{label}end:")
        self._scope = outer
        return {name: cell[0] for name, cell in cells.items()}

    def _variable(self, kind: str) -> str:
        name = f"%v{next(self._numbers)}"
        self._variables.append(f"{name} = alloca {kind}")
        return name

    def _advance(self, counter: str) -> Integer:
        index = self.integer(f"load i64, ptr {counter}")
        self.write(f"store i64 {index + 1}, ptr {counter}")
        return index
