"""The instructions that compute a value from registers, as C statements.

An operand is a ptx_register, such as r[7], or a C expression for a value's bits. A form that is not listed
here is unknown.
"""

import re

from syntax import Unknown

# In the tables a key is an instruction without its type, and {0}, {1}, ... are its sources. {suffix}
# is the f of C's functions for floats, where rounding twice would differ.
REAL = {
    "add": "{0} + {1}",
    "sub": "{0} - {1}",
    "mul": "{0} * {1}",
    "add.rn": "{0} + {1}",
    "sub.rn": "{0} - {1}",
    "mul.rn": "{0} * {1}",
    "div.rn": "ptx_divide({0}, {1})",
    "rcp.rn": "1 / {0}",
    "sqrt.rn": "sqrt({0})",
    "fma.rn": "fma{suffix}({0}, {1}, {2})",
    "neg": "-{0}",
    "abs": "fabs({0})",
    "min": "ptx_min({0}, {1})",
    "max": "ptx_max({0}, {1})",
    "copysign": "copysign({1}, {0})",
    "rcp.approx.ftz": "ptx_rough(1 / ptx_rough({0}))",
    "rsqrt.approx.ftz": "ptx_rough(1 / sqrt(ptx_rough({0})))",
    "ex2.approx.ftz": "exp2({0})",
}
# {wide} is the integer type of twice the size. An amount to shift by is always a u32: {amount}.
INTEGER = {
    "add": "{0} + {1}",
    "sub": "{0} - {1}",
    "mul.lo": "(uint64_t){0} * {1}",
    "mad.lo": "(uint64_t){0} * {1} + {2}",
    "mul.hi": "({wide}){0} * {1} >> {bits}",
    "mad.hi": "(({wide}){0} * {1} >> {bits}) + {2}",
    "div": "{1} ? {0} / {1} : -1",
    "rem": "{1} ? {0} % {1} : -1",
    "neg": "-{0}",
    "abs": "{0} < 0 ? -{0} : {0}",
    "min": "{0} < {1} ? {0} : {1}",
    "max": "{0} > {1} ? {0} : {1}",
    "and": "{0} & {1}",
    "or": "{0} | {1}",
    "xor": "{0} ^ {1}",
    "not": "~{0}",
    "shl": "{amount} < {bits} ? (uint64_t){0} << {amount} : 0",
    "shr": "{amount} < {bits} ? {0} >> {amount} : -({0} < 0)",
    "shf.l.wrap": "((uint64_t){1} << 32 | {0}) << ({amount} & 31) >> 32",
    "shf.r.wrap": "((uint64_t){1} << 32 | {0}) >> ({amount} & 31)",
    "clz": "{0} ? __builtin_clzll({0}) - (64 - {bits}) : {bits}",
    "popc": "__builtin_popcountll({0})",
    "bfe": "ptx_bit_field({0}, {1}, {2}, {signed})",
    "bfi": "ptx_insert_bits({0}, {1}, {2}, {3})",
    "prmt": "ptx_permute({0}, {1}, {2})",
}
# Arithmetic on many words, in u32. Bit 32 of each expression is the carry, or the borrow.
CARRYING = {
    "add": "(uint64_t){0} + {1}",
    "addc": "(uint64_t){0} + {1} + carry",
    "sub": "(uint64_t){0} - {1}",
    "subc": "(uint64_t){0} - {1} - carry",
    "mad.lo": "(uint64_t)({0} * {1}) + {2}",
    "madc.lo": "(uint64_t)({0} * {1}) + {2} + carry",
    "madc.hi": "((uint64_t){0} * {1} >> 32) + {2} + carry",
}
# Those that end in u also hold if either side is NaN.
COMPARISONS = {
    "eq": "{0} == {1}",
    "ne": "{0} < {1} || {0} > {1}",
    "lt": "{0} < {1}",
    "le": "{0} <= {1}",
    "gt": "{0} > {1}",
    "ge": "{0} >= {1}",
    "equ": "!({0} < {1} || {0} > {1})",
    "neu": "{0} != {1}",
    "ltu": "!({0} >= {1})",
    "leu": "!({0} > {1})",
    "gtu": "!({0} <= {1})",
    "geu": "!({0} < {1})",
    "num": "!isunordered({0}, {1})",
    "nan": "isunordered({0}, {1})",
}
ROUNDINGS = {"": "", "rn": "", "rni": "rint", "rzi": "trunc", "rmi": "floor", "rpi": "ceil"}


def look_up(table: dict[str, str], key: str) -> str:
    if key not in table:
        raise Unknown(key)
    return table[key]


def bits_of(kind: str) -> int:
    if not re.fullmatch(r"[bsu](8|16|32|64)|f32|f64|pred", kind):
        raise Unknown(kind)
    return 1 if kind == "pred" else int(kind[1:])


def is_real(kind: str) -> bool:
    return kind[0] == "f"


def integer_type(kind: str, scale: int = 1) -> str:
    """The C type that holds a PTX type's bits, or `scale` times as many."""
    bits, sign = max(bits_of(kind), 8) * scale, "" if kind[0] == "s" else "u"
    return f"__{sign}int128_t" if bits == 128 else f"{sign}int{bits}_t"


def value(operand: str, kind: str = "b64") -> str:
    """An operand as a value of a PTX type."""
    if operand.startswith("r["):
        return f"{operand}.{'u8' if kind == 'pred' else kind.replace('b', 'u')}"
    return f"(ptx_register){{{operand}}}.{kind}" if is_real(kind) else f"({integer_type(kind)}){operand}"


def assignment(register: str, kind: str, expression: str) -> str:
    """An integer is extended to fill the register, which may be wider than the instruction's type."""
    if is_real(kind):
        return f"{value(register, kind)} = {expression};"
    narrowed = f"({expression}) & 1" if kind == "pred" else f"({integer_type(kind)})({expression})"
    return f"{value(register)} = {narrowed};"


def conversion(rounding: list[str], to: str, kind: str, source: str) -> str:
    rounded = f"{look_up(ROUNDINGS, '.'.join(rounding))}({value(source, kind)})"
    if is_real(to) or not is_real(kind):
        return rounded
    limit = integer_type(to).removesuffix("_t").upper()
    least = f"{limit}_MIN" if to[0] == "s" else "0"
    return f"PTX_SATURATE({rounded}, {integer_type(to)}, {least}, {limit}_MAX)"


def result(form: str, kind: str, sources: list[str]) -> str:
    """The value of an instruction such as mul.lo, for sources of one type."""
    values = [value(source, kind) for source in sources]
    if form == "selp":
        return f"{value(sources[2], 'pred')} ? {values[0]} : {values[1]}"
    if is_real(kind):
        return look_up(REAL, form).format(*values, suffix="f" if kind == "f32" else "")
    if kind == "u32" and (form.endswith(".cc") or form.startswith(("addc", "subc", "madc"))):
        total = look_up(CARRYING, form.removesuffix(".cc")).format(*values)
        return f"ptx_carry({total}, &carry)" if form.endswith(".cc") else total
    return look_up(INTEGER, form).format(
        *values,
        bits=bits_of(kind),
        wide=integer_type(kind, 2),
        amount=value(sources[-1], "u32"),
        signed=int(kind[0] == "s"),
    )


def statement(opcode: str, modifiers: list[str], operands: list[str]) -> str:
    if not modifiers or len(operands) < 2:
        raise Unknown(opcode)
    (*options, kind), (target, *sources) = modifiers, operands
    form, bits = ".".join([opcode, *options]), bits_of(kind)
    values = [value(source, kind) for source in sources]
    if opcode == "cvt":
        return assignment(target, options[-1], conversion(options[:-1], options[-1], kind, sources[0]))
    if opcode == "setp":
        return f"{value(target)} = {look_up(COMPARISONS, '.'.join(options)).format(*values)};"
    if form in ("mul.wide", "mad.wide"):
        terms = [f"({integer_type(kind, 2)}){values[0]} * {values[1]}", *map(value, sources[2:])]
        return assignment(target, f"{kind[0]}{2 * bits}", " + ".join(terms))
    return assignment(target, kind, result(form, kind, sources))
