"""Translates PTX to C that runs one thread of a kernel:  translate.py OUTPUT.c INPUT

The input is a PTX file, or an object that nvcc made with --no-compress, which holds its PTX as text.

An unknown instruction does not stop the build. It is listed with its kernel, where a test finds it, and it
stops the thread that reaches it.
"""

import json
import re
import sys
from collections import ChainMap, Counter
from pathlib import Path

import arithmetic
import syntax
from arithmetic import value
from syntax import Function, Instruction, Unknown, Variable

SPECIAL_REGISTERS = {
    "%tid.x": "thread->index",
    "%ntid.x": "thread->block_size",
    "%ctaid.x": "thread->block",
    "%nctaid.x": "thread->blocks",
    "%laneid": "(thread->index % PTX_WARP)",
}
SPACES = {"global", "const", "shared", "local", "param"}
# The other modifiers of a load or a store: its width, and hints to the caches.
HARMLESS = re.compile(r"v2|v4|weak|ca|cg|cs|lu|cv|wb|wt|L[12]::\w+")
SIGNATURE = "static ptx_state {}(ptx_thread *thread, uint8_t *const *parameters, uint8_t *local)"


def c_name(name: str) -> str:
    return "ptx_" + name.replace("$", "_")


def round_up(size: int, unit: int) -> int:
    return -(-size // unit) * unit


class Translation:
    """One function. Its registers are the array r, which lives in the thread if the function can pause."""

    def __init__(self, function: Function, tables: list[Variable], callees: dict[str, "Translation"]):
        self.function = function
        self.callees = callees
        self.names = ChainMap(SPECIAL_REGISTERS | {t.name: f"(uint64_t){c_name(t.name)}" for t in tables})
        for k, parameter in enumerate(function.parameters):
            self.names[parameter.name] = f"(uint64_t)parameters[{k}]"
        self.registers = self.pauses = self.callee_bytes = 0
        self.bytes = {"local": 0, "shared": 0}
        self.unknown: list[str] = []
        self.global_loads: Counter[str] = Counter()  # by their ptx_use
        self.jump_tables: dict[str, list[str]] = {}
        self.label = ""  # the latest
        self.lines = [self.statement(text) for text in function.statements]

    @property
    def local_bytes(self) -> int:
        return self.bytes["local"] + self.callee_bytes

    def statement(self, text: str) -> str:
        if text in ("{", "}"):
            self.names = self.names.new_child() if text == "{" else self.names.parents
            return text
        if text.endswith(":"):
            self.label = text.removesuffix(":")
            return f"{c_name(self.label)}:;"
        try:
            if text.startswith("."):
                return self.declaration(text)
            instruction = syntax.instruction(text)
            code = self.instruction(instruction)
            return f"if ({self.bits(instruction.guard)}) {{ {code} }}" if instruction.guard else code
        except Unknown:
            self.unknown.append(text)
            return f"ptx_unknown({json.dumps(text)});"

    def declaration(self, text: str) -> str:
        if text.startswith(".pragma"):
            return ""
        if text.startswith(".branchtargets"):
            self.jump_tables[self.label] = syntax.elements(text.removeprefix(".branchtargets"))
            return ""
        if text.startswith(".reg"):
            for name in syntax.register_names(text):
                self.names[name] = f"r[{self.registers}]"
                self.registers += 1
            return ""
        variable = syntax.variable(text)
        if variable.space == "param":  # of a call
            self.names[variable.name] = f"(uint64_t){c_name(variable.name)}"
            return f"_Alignas(16) uint8_t {c_name(variable.name)}[{variable.size}];"
        if variable.space != "local" and not (variable.space == "shared" and self.function.is_kernel):
            raise Unknown(text)
        offset = round_up(self.bytes[variable.space], variable.alignment)
        self.bytes[variable.space] = offset + variable.size
        # An address in shared memory is an offset, since it must fit in 32 bits.
        self.names[variable.name] = (
            f"(uint64_t)(local + {offset})" if variable.space == "local" else str(offset)
        )
        return ""

    def operand(self, text: str) -> str:
        """A register, or a C expression for the bits of a constant or of a variable's address."""
        if text in self.names:
            return self.names[text]
        if text.startswith("!"):
            return "!" + self.bits(text[1:])
        if re.fullmatch(r"0[df][0-9A-F]+", text):
            return f"0x{text[2:]}ULL"
        if re.fullmatch(r"-?(0x[0-9A-Fa-f]+|[1-9]\d*|0)U?", text):
            return f"{int(text.rstrip('U'), 0) % 2**64}ULL"
        raise Unknown(text)

    def bits(self, text: str) -> str:
        return value(self.operand(text))

    def instruction(self, instruction: Instruction) -> str:
        modifiers, operands = instruction.modifiers, instruction.operands
        match instruction.opcode:
            case "bra":
                return f"goto {c_name(operands[0])};"
            case "brx" if operands[1] in self.jump_tables:
                return self.jump(*operands)
            case "griddepcontrol":  # lets launches overlap, which here they never do
                return ""
            case "ret":
                return "return PTX_FINISHED;"
            case "call":
                return self.call(operands)
            case "bar" | "barrier" if modifiers == ["sync"] and operands == ["0"]:
                return self.pause("PTX_AT_BARRIER")
            case "shfl" if modifiers == ["sync", "down", "b32"]:
                return self.shuffle_down(operands)
            case "ld" | "st":
                return self.load_or_store(instruction)
            case "mov":
                return self.move(modifiers[-1], *operands)
            case "cvta":
                shift = {"shared": " + ", "to.shared": " - "}.get(".".join(modifiers[:-1]))
                base = f"{shift}(uint64_t)thread->shared" if shift else ""
                return f"{self.bits(operands[0])} = {self.bits(operands[1])}{base};"
        return arithmetic.statement(instruction.opcode, modifiers, [self.operand(text) for text in operands])

    def jump(self, index: str, table: str) -> str:
        cases = " ".join(
            f"case {k}: goto {c_name(label)};" for k, label in enumerate(self.jump_tables[table])
        )
        beyond = 'ptx_unknown("a jump beyond its table");'
        return f"switch ({value(self.operand(index), 'u32')}) {{ {cases} }} {beyond}"

    def call(self, operands: list[str]) -> str:
        name = next(operand for operand in operands if not operand.startswith("("))
        if name not in self.callees:
            raise Unknown(name)
        self.callee_bytes = max(self.callee_bytes, self.callees[name].local_bytes)
        self.unknown += self.callees[name].unknown
        self.global_loads += self.callees[name].global_loads
        self.bytes["local"] = round_up(self.bytes["local"], 16)
        passed = [member for operand in operands if operand != name for member in syntax.elements(operand)]
        pointers = "".join(f"(uint8_t *){self.bits(member)}, " for member in passed)
        return f"{c_name(name)}(thread, (uint8_t *[]){{{pointers}NULL}}, local + {self.bytes['local']});"

    def pause(self, state: str) -> str:
        """Returns to the scheduler, which calls again when the other threads have come this far."""
        if not self.function.is_kernel:
            raise Unknown(state)
        self.pauses += 1
        return f"thread->resume = {self.pauses}; return {state}; case {self.pauses}:;"

    def shuffle_down(self, operands: list[str]) -> str:
        target, _, in_range = operands[0].partition("|")
        offered, distance, bounds, members = (self.bits(operand) for operand in operands[1:])
        lanes = f"ptx_lanes_down(thread, {distance}, {bounds})"
        code = f"ptx_offer(thread, {offered}); {self.pause('PTX_AT_SHUFFLE')}"
        if in_range:
            code += f" {self.bits(in_range)} = {lanes} >= 0;"
        return f"{code} {self.bits(target)} = ptx_take(thread, {lanes}, {members});"

    def move(self, kind: str, target: str, source: str) -> str:
        """Either side may be a vector, whose members are packed from the low bits up."""
        targets, sources = syntax.elements(target), syntax.elements(source)
        width = arithmetic.bits_of(kind) // max(len(targets), len(sources))
        part = "pred" if kind == "pred" else f"u{width}"
        if len(sources) > 1:
            shifted = [
                f"(uint64_t){value(self.operand(s), part)} << {k * width}" for k, s in enumerate(sources)
            ]
            return f"{self.bits(target)} = {' | '.join(shifted)};"
        whole = self.bits(source)
        return " ".join(
            arithmetic.assignment(self.operand(name), part, f"{whole} >> {k * width}")
            for k, name in enumerate(targets)
            if name != "_"
        )

    def checked_address(self, instruction: Instruction, place: str, size: int) -> str:
        options = {option for option in instruction.modifiers[:-1] if not HARMLESS.fullmatch(option)}
        if not options <= SPACES | {"nc", "volatile"}:
            raise Unknown(instruction.opcode)
        space = next(iter(options & SPACES), "generic")
        base, _, offset = place.strip("[]").partition("+")
        address = f"{self.bits(base)} + {self.bits(offset or '0')}"
        if space == "param" and not base.startswith("%"):  # ptxas checks a parameter that is given by name
            return address
        use = "STORE" if instruction.opcode == "st" else "LOAD_READ_ONLY" if "nc" in options else "LOAD"
        if space == "global":
            self.global_loads[use] += 1
        volatile = int("volatile" in options)
        return f"ptx_access(thread, {address}, {size}, PTX_{space.upper()}, PTX_{use}, {volatile})"

    def load_or_store(self, instruction: Instruction) -> str:
        kind, loads = instruction.modifiers[-1], instruction.opcode == "ld"
        if len(instruction.operands) != 2:
            raise Unknown(instruction.opcode)
        data, place = instruction.operands if loads else reversed(instruction.operands)
        members = syntax.elements(data)
        address = self.checked_address(instruction, place, len(members) * arithmetic.bits_of(kind) // 8)
        copy = "{register} = {element};" if loads else "{element} = {register};"
        copies = [
            copy.format(register=self.bits(member), element=f"(({arithmetic.integer_type(kind)} *)at)[{k}]")
            for k, member in enumerate(members)
            if member != "_"
        ]
        return " ".join([f"at = (void *)({address});", *copies])

    def definition(self) -> str:
        registers = "*r = thread->registers" if self.pauses else f"r[{self.registers + 1}]"
        start = "switch (thread->resume) { case 0:;" if self.pauses else "{"
        head = [SIGNATURE.format(c_name(self.function.name)), "{", "uint64_t carry = 0; void *at;"]
        head += [f"ptx_register {registers};", start]
        return "\n".join([*head, *filter(None, self.lines), "}", "return PTX_FINISHED;", "}"])

    def description(self, architecture: int) -> str:
        """A kernel's ptx_kernel."""
        sizes = "".join(f"{parameter.size}, " for parameter in self.function.parameters)
        fields = {
            "name": json.dumps(self.function.name),
            "run": c_name(self.function.name),
            "parameter_bytes": f"(const size_t[]){{{sizes}0}}",
            "kept_registers": self.registers if self.pauses else 0,
            "local_bytes": self.local_bytes,
            "shared_bytes": self.bytes["shared"],
            "plain_loads": self.global_loads["LOAD"],
            "read_only_loads": self.global_loads["LOAD_READ_ONLY"],
            "architecture": architecture,
            "unknown": json.dumps(self.unknown[0]) if self.unknown else "NULL",
        }
        return "{" + ", ".join(f".{name} = {field}" for name, field in fields.items()) + "}"


def translate(text: str) -> str:
    tables, functions = syntax.read(text)
    tables = [table for table in tables if table.values]  # the others are C++'s empty objects
    architecture = syntax.architecture(text)
    done: dict[str, Translation] = {}
    for function in sorted(functions, key=lambda function: function.is_kernel):
        done[function.name] = Translation(function, tables, done)
    lines, registrations = ['#include "ptx/instructions.h"'], []
    for table in tables:
        name = c_name(table.name)
        lines.append(
            f"static const _Alignas(16) uint{table.bits}_t {name}[{table.count}] = {{{table.values}}};"
        )
        registrations.append(f"ptx_add_table({name}, sizeof {name});")
    for name, translation in done.items():
        lines.append(translation.definition())
        if translation.function.is_kernel:
            lines.append(f"static const ptx_kernel *const about_{c_name(name)} =")
            lines.append(f"&(const ptx_kernel){translation.description(architecture)};")
            registrations.append(f"ptx_add_kernel(about_{c_name(name)});")
    return "\n".join(
        [*lines, "__attribute__((constructor)) static void add_all(void)", "{", *registrations, "}\n"]
    )


if __name__ == "__main__":
    output, source = map(Path, sys.argv[1:])
    modules = syntax.modules(source.read_bytes())
    output.write_text(translate(min(modules, key=syntax.architecture)) if modules else "")
