"""Instructions that compute one value. The functions they call are in runtime/arithmetic.h."""

import re
from dataclasses import dataclass
from functools import cache

from .scope import Scope
from .syntax import Instruction, Unknown, bits_of

INTEGER = r"[su](?:16|32|64)"
BITS = r"b(?:16|32|64)"
REAL = r"f(?:32|64)"
ANY = rf"{INTEGER}|{BITS}|{REAL}"
ROUNDED = r"(?:\.r[nzmp])?(?:\.ftz)?(?:\.sat)?"
# These are computed exactly, which is within the error that the manual allows.
APPROXIMATE = r"\.(?:approx|full|r[nzmp])(?:\.ftz)?"
FLUSHED = r"(?:\.ftz)?"

# The opcode before its type; its types; those of the result and of each operand; the result.
# T is the instruction's type, U that without a sign, W one twice as wide, u u32 and p a predicate.
FORMULAS = [
    ("mov", f"{ANY}|pred", "TT", "{0}"),
    ("selp", ANY, "TTTp", "{2} ? {0} : {1}"),
    # Integers.
    ("add", INTEGER, "TTT", "{0} + {1}"),
    ("sub", INTEGER, "TTT", "{0} - {1}"),
    (r"mul\.lo", INTEGER, "TTT", "{0} * {1}"),
    (r"mul\.hi", INTEGER, "TTT", "high_product({0}, {1})"),
    (r"mul\.wide", "[su](?:16|32)", "WTT", "{W}({0}) * {1}"),
    (r"mad\.lo", INTEGER, "TTTT", "{0} * {1} + {2}"),
    (r"mad\.hi", INTEGER, "TTTT", "high_product({0}, {1}) + {2}"),
    (r"mad\.wide", "[su](?:16|32)", "WTTW", "{W}({0}) * {1} + {2}"),
    ("div", INTEGER, "TTT", "quotient({0}, {1})"),
    ("rem", INTEGER, "TTT", "{0} - quotient({0}, {1}) * {1}"),
    ("neg", INTEGER, "TT", "-{0}"),
    ("abs", INTEGER, "TT", "{0} < 0 ? -{0} : {0}"),
    ("min", INTEGER, "TTT", "{0} < {1} ? {0} : {1}"),
    ("max", INTEGER, "TTT", "{0} > {1} ? {0} : {1}"),
    # Integers of several words.
    (r"addc?(?:\.cc)?", "u32|u64", "TTT", "add_words({0}, {1}, {carries})"),
    (r"subc?(?:\.cc)?", "u32|u64", "TTT", "subtract_words({0}, {1}, {carries})"),
    (r"addc?(?:\.cc)?", "s32|s64", "UUU", "add_words({0}, {1}, {carries})"),
    (r"subc?(?:\.cc)?", "s32|s64", "UUU", "subtract_words({0}, {1}, {carries})"),
    (r"madc?\.lo(?:\.cc)?", "u32|u64", "TTTT", "add_words({0} * {1}, {2}, {carries})"),
    (r"madc?\.hi(?:\.cc)?", "u32|u64", "TTTT", "add_words(high_product({0}, {1}), {2}, {carries})"),
    # Bits.
    ("and", f"{BITS}|pred", "TTT", "{0} & {1}"),
    ("or", f"{BITS}|pred", "TTT", "{0} | {1}"),
    ("xor", f"{BITS}|pred", "TTT", "{0} ^ {1}"),
    ("not", BITS, "TT", "~{0}"),
    ("not", "pred", "TT", "!{0}"),
    ("cnot", BITS, "TT", "!{0}"),
    ("shl", BITS, "TTu", "{1} < {bits} ? {0} << {1} : 0"),
    ("shr", "s(?:16|32|64)", "TTu", "{0} >> ({1} < {bits} ? {1} : {bits} - 1)"),
    ("shr", "[bu](?:16|32|64)", "TTu", "{1} < {bits} ? {0} >> {1} : 0"),
    (r"shf\.l\.wrap", "b32", "TTTu", "joined({0}, {1}) << {2} % 32 >> 32"),
    (r"shf\.r\.wrap", "b32", "TTTu", "joined({0}, {1}) >> {2} % 32"),
    (r"shf\.l\.clamp", "b32", "TTTu", "joined({0}, {1}) << ({2} < 32 ? {2} : 32) >> 32"),
    (r"shf\.r\.clamp", "b32", "TTTu", "joined({0}, {1}) >> ({2} < 32 ? {2} : 32)"),
    ("popc", BITS, "uT", "__builtin_popcountll({0})"),
    ("clz", BITS, "uT", "{bits} - bit_length({0})"),
    ("bfind", "u32|u64", "uT", "bit_length({0}) - 1"),
    (r"bfind\.shiftamt", "u32|u64", "uT", "{0} ? {bits} - bit_length({0}) : -1"),
    ("brev", BITS, "TT", "reversed({0})"),
    ("bfe", INTEGER, "TTuu", "extract_field({0}, {1}, {2})"),
    ("bfi", BITS, "TTTuu", "insert_field({0}, {1}, {2}, {3})"),
    ("prmt", "b32", "TTTT", "pick_bytes(joined({0}, {1}), {2})"),
    # Floating point.
    (f"add{ROUNDED}", REAL, "TTT", "{0} + {1}"),
    (f"sub{ROUNDED}", REAL, "TTT", "{0} - {1}"),
    (f"mul{ROUNDED}", REAL, "TTT", "{0} * {1}"),
    (f"(?:fma|mad){ROUNDED}", REAL, "TTTT", "__builtin_fma{f}({0}, {1}, {2})"),
    (f"div{APPROXIMATE}", REAL, "TTT", "{0} / {1}"),
    (f"rcp{APPROXIMATE}", REAL, "TT", "1 / {0}"),
    (f"sqrt{APPROXIMATE}", REAL, "TT", "__builtin_sqrt{f}({0})"),
    (f"rsqrt{APPROXIMATE}", REAL, "TT", "1 / __builtin_sqrt({0})"),
    (f"ex2{APPROXIMATE}", "f32", "TT", "__builtin_exp2f({0})"),
    (f"lg2{APPROXIMATE}", "f32", "TT", "__builtin_log2f({0})"),
    (f"sin{APPROXIMATE}", "f32", "TT", "__builtin_sinf({0})"),
    (f"cos{APPROXIMATE}", "f32", "TT", "__builtin_cosf({0})"),
    (f"tanh{APPROXIMATE}", "f32", "TT", "__builtin_tanhf({0})"),
    (f"neg{FLUSHED}", REAL, "TT", "-{0}"),
    (f"abs{FLUSHED}", REAL, "TT", "__builtin_fabs{f}({0})"),
    (f"min{FLUSHED}", REAL, "TTT", "__builtin_fmin{f}({0}, {1})"),
    (f"max{FLUSHED}", REAL, "TTT", "__builtin_fmax{f}({0}, {1})"),
    ("copysign", REAL, "TTT", "__builtin_copysign{f}({1}, {0})"),
    (r"testp\.finite", REAL, "pT", "__builtin_isfinite({0})"),
    (r"testp\.infinite", REAL, "pT", "__builtin_isinf({0})"),
    (r"testp\.number", REAL, "pT", "!__builtin_isnan({0})"),
    (r"testp\.notanumber", REAL, "pT", "__builtin_isnan({0})"),
]

# A comparison that ends in u also holds if an operand is NaN.
COMPARISONS = {
    "eq": "{0} == {1}",
    "ne": "{0} < {1} || {0} > {1}",
    "lt|lo": "{0} < {1}",
    "le|ls": "{0} <= {1}",
    "gt|hi": "{0} > {1}",
    "ge|hs": "{0} >= {1}",
    "equ": "!({0} < {1} || {0} > {1})",
    "neu": "{0} != {1}",
    "ltu": "!({0} >= {1})",
    "leu": "!({0} > {1})",
    "gtu": "!({0} <= {1})",
    "geu": "!({0} < {1})",
    "num": "!__builtin_isunordered({0}, {1})",
    "nan": "__builtin_isunordered({0}, {1})",
}
for relation, holds in COMPARISONS.items():
    FORMULAS.append((rf"setp\.(?:{relation}){FLUSHED}", ANY, "pTT", holds))
    for name, operator in ("and", "&"), ("or", "|"), ("xor", "^"):
        combined = f"({holds}) {operator} {{2}}"
        FORMULAS.append((rf"setp\.(?:{relation})\.{name}{FLUSHED}", ANY, "pTTp", combined))

DIRECTIONS = {"rz": "FE_TOWARDZERO", "rm": "FE_DOWNWARD", "rp": "FE_UPWARD"}
TO_WHOLE = {"rni": "nearbyint", "rzi": "trunc", "rmi": "floor", "rpi": "ceil"}
NUMBER = rf"[su]8|{INTEGER}|{REAL}"
CONVERSION = re.compile(rf"cvt(?:\.(r[nzmp]i))?{ROUNDED}\.({NUMBER})\.({NUMBER})")


@dataclass(frozen=True)
class Formula:
    types: list[str]  # of the result and of each operand
    template: str


def compute(instruction: Instruction, scope: Scope) -> str:
    formula = formula_for(instruction.opcode)
    if len(instruction.operands) != len(formula.types):
        raise Unknown(instruction.opcode)
    (target, *operands), (result_type, *types) = instruction.operands, formula.types
    modifiers = instruction.opcode.split(".")
    direction = next((DIRECTIONS[m] for m in modifiers if m in DIRECTIONS), None)

    def flushed(code: str, type: str) -> str:
        return f"flushed({type}({code}))" if "ftz" in modifiers and type[0] == "f" else code

    values = [flushed(scope.read(o, type), type) for o, type in zip(operands, types, strict=True)]
    if direction:
        result = formula.template.format(*(f"opaque({value})" for value in values))
        result = f"rounded({direction}, [&] {{ return {result_type}({result}); }})"
    else:
        result = formula.template.format(*values)
    if "sat" in modifiers and result_type[0] == "f":
        result = f"saturated({result})"
    return scope.write(target, result_type, flushed(result, result_type))


@cache
def formula_for(opcode: str) -> Formula:
    if conversion := CONVERSION.fullmatch(opcode):
        return conversion_for(opcode, *conversion.groups(""))
    operation, _, type = opcode.rpartition(".")
    for pattern, types, signature, template in FORMULAS:
        if re.fullmatch(pattern, operation) and re.fullmatch(types, type):
            bits = bits_of(type)
            named = {"T": type, "U": f"u{bits}", "W": f"{type[0]}{2 * bits}"}
            named |= {"u": "u32", "p": "pred"}
            carry_in = "carry" if operation.split(".")[0].endswith("c") else "false"
            carry_out = "&carry" if operation.endswith(".cc") else "nullptr"
            template = template.format(
                *(f"{{{k}}}" for k in range(len(signature))),
                W=named["W"],
                bits=bits,
                f="f" if type == "f32" else "",
                carries=f"{carry_in}, {carry_out}",
            )
            return Formula([named[letter] for letter in signature], template)
    raise Unknown(opcode)


def conversion_for(opcode: str, to_whole: str, to: str, source: str) -> Formula:
    template = f"{source}(__builtin_{TO_WHOLE[to_whole]}({{0}}))" if to_whole else "{0}"
    if to[0] != "f" and (source[0] == "f" or ".sat" in opcode):
        template = f"clamped<{to}>({template})"
    return Formula([to, source], template)
