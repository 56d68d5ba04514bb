"""Reads a PTX file into its tables and functions."""

import re
from dataclasses import dataclass

VARIABLE = re.compile(
    r"\.(?P<space>\w+)\s+(?:\.align\s+(?P<alignment>\d+)\s+)?\.[a-z](?P<bits>\d+)\s+"
    r"(?:\.ptr\s+(?:\.\w+\s+)?\.align\s+\d+\s+)?(?P<name>[\w$]+)(?:\[(?P<count>\d+)\])?"
    r"(?:\s*=\s*\{?(?P<values>[^}]*)\}?)?"
)
FUNCTION = re.compile(
    r"\.(?P<kind>entry|func)\s+(?:\((?P<result>[^)]*)\)\s*)?(?P<name>[\w$]+)\s*"
    r"\((?P<parameters>[^)]*)\)[^{;]*\{"
)
TABLE = re.compile(r"^(?:\.visible |\.weak )?(\.(?:global|const) [^;]*);", re.MULTILINE)
STATEMENT = re.compile(r"[{}]|[\w$]+:(?!:)|[^\s;][^;]*;")
INSTRUCTION = re.compile(r"(?:@(?P<guard>\S+)\s+)?(?P<name>\S+)\s*(?P<operands>.*)", re.DOTALL)
OPERAND = re.compile(r"\{[^}]*\}|\([^)]*\)|[^,\s][^,]*")


class Unknown(Exception):
    """Something in the PTX that this translator has no meaning for."""


@dataclass
class Variable:
    space: str
    name: str
    bits: int  # of an element
    count: int
    alignment: int
    values: str | None

    @property
    def size(self) -> int:
        return self.count * self.bits // 8


@dataclass
class Instruction:
    """For `@%p1 add.rn.f64 a, b, c`, the guard is %p1, the opcode add, and the modifiers rn and f64."""

    guard: str | None
    opcode: str
    modifiers: list[str]
    operands: list[str]


@dataclass
class Function:
    name: str
    is_kernel: bool
    parameters: list[Variable]  # a result comes first
    statements: list[str]  # braces, labels, declarations and instructions


def variable(text: str) -> Variable:
    match = VARIABLE.fullmatch(text.strip())
    if not match:
        raise Unknown(text)
    bits = int(match["bits"])
    alignment = int(match["alignment"] or bits // 8)
    return Variable(match["space"], match["name"], bits, int(match["count"] or 1), alignment, match["values"])


def instruction(text: str) -> Instruction:
    match = INSTRUCTION.fullmatch(text)
    if not match:
        raise Unknown(text)
    opcode, *modifiers = match["name"].split(".")
    operands = [operand.strip() for operand in OPERAND.findall(match["operands"])]
    return Instruction(match["guard"], opcode, modifiers, operands)


def elements(operand: str) -> list[str]:
    """The members of `{a, b}` or `(a, b)`. A plain operand is its own one member."""
    return [member.strip() for member in operand.strip("{}()").split(",") if member.strip()]


def register_names(declaration: str) -> list[str]:
    """`.reg .b32 %r<2>, %t` declares %r0, %r1 and %t."""
    names = []
    for item in elements(declaration.split(None, 2)[2]):
        stem, _, count = item.rstrip(">").partition("<")
        names += [f"{stem}{k}" for k in range(int(count))] if count else [stem]
    return names


def body(text: str, start: int) -> list[str]:
    """The statements from just after an opening brace to the brace that closes it."""
    statements: list[str] = []
    depth = 1
    for match in STATEMENT.finditer(text, start):
        depth += {"{": 1, "}": -1}.get(match[0], 0)
        if depth == 0:
            return statements
        statements.append(" ".join(match[0].rstrip(";").split()))
    raise Unknown("a function with no end")


def modules(data: bytes) -> list[str]:
    """The PTX within a file: one text for each architecture."""
    return [text.decode() for text in re.findall(rb"\.version \d+\.\d+\s+\.target sm_[^\0]*", data)]


def architecture(text: str) -> int:
    return int(re.findall(r"\.target sm_(\d+)", text)[0])


def read(text: str) -> tuple[list[Variable], list[Function]]:
    text = re.sub(r"//.*|^\s*\.(loc|file)\s.*", "", text, flags=re.MULTILINE)
    functions = []
    for match in FUNCTION.finditer(text):
        declared = elements(match["result"] or "") + elements(match["parameters"])
        parameters = [variable(parameter) for parameter in declared]
        functions.append(
            Function(match["name"], match["kind"] == "entry", parameters, body(text, match.end()))
        )
    return [variable(table) for table in TABLE.findall(text)], functions
