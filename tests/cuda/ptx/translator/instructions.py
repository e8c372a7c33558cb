"""One instruction as C++. Patterns match whole opcodes, so no modifier is passed over."""

import re
from collections.abc import Callable

from .formulas import compute
from .scope import Scope, identifier
from .syntax import Instruction, Unknown, bits_of, items_of

Handler = Callable[[Instruction, Scope, re.Match[str]], str]
HANDLERS: list[tuple[re.Pattern[str], Handler]] = []


def translate_instruction(instruction: Instruction, scope: Scope) -> str:
    for pattern, handler in HANDLERS:
        if opcode := pattern.fullmatch(instruction.opcode):
            code = handler(instruction, scope, opcode)
            break
    else:
        code = compute(instruction, scope)
    if instruction.guard:
        return f"if ({scope.read(instruction.guard, 'pred')}) {{ {code} }}"
    return code


def handles(pattern: str) -> Callable[[Handler], Handler]:
    def register(handler: Handler) -> Handler:
        HANDLERS.append((re.compile(pattern), handler))
        return handler

    return register


CACHE_HINT = r"(?:\.(?:ca|cg|cs|lu|cv|wb|wt|L1::\w+|L2::\d+B))*"


@handles(
    rf"(?P<verb>ld|st)(?:\.volatile)?(?:\.(?P<space>global|shared|local|param|const))?{CACHE_HINT}"
    rf"(?P<read_only>\.nc)?{CACHE_HINT}(?:\.v[248])?\.(?P<type>[bsu](?:8|16|32|64)|f32|f64)"
)
def access(instruction: Instruction, scope: Scope, opcode: re.Match[str]) -> str:
    is_load, type = opcode["verb"] == "ld", opcode["type"]
    data, place = instruction.operands if is_load else reversed(instruction.operands)
    items, address = items_of(data), scope.address(place)
    # The assembler checks a parameter that is named, but not one behind a register.
    if opcode["space"] != "param" or place.startswith("[%"):
        space = opcode["space"] if opcode["space"] in ("global", "shared") else "generic"
        use = "READ_ONLY" if opcode["read_only"] else "READ" if is_load else "WRITE"
        size = len(items) * bits_of(type) // 8
        address = f"reach_{space}({address}, {size}, Use::{use}, {instruction.line})"
    moves = (
        scope.write(item, type, f"at[{k}]") if is_load else f"at[{k}] = {scope.read(item, type)};"
        for k, item in enumerate(items)
    )
    return f"{{ {type} *at = ({type} *)({address}); {' '.join(moves)} }}"


@handles(r"cvta(?P<back>\.to)?\.(?P<space>global|shared|local|param|const)\.u64")
def convert_address(instruction: Instruction, scope: Scope, opcode: re.Match[str]) -> str:
    """Outside shared memory, an address is the host's own in every space."""
    target, source = instruction.operands
    address = scope.read(source, "u64")
    if opcode["space"] == "shared":
        address += " - SHARED_WINDOW" if opcode["back"] else " + SHARED_WINDOW"
    return scope.write(target, "u64", address)


@handles(r"mov\.(b16|b32|b64)")
def move_bits(instruction: Instruction, scope: Scope, opcode: re.Match[str]) -> str:
    """Either side may be a vector of narrower parts, the lowest first."""
    targets, sources = map(items_of, instruction.operands)
    type = opcode[1]
    width = bits_of(type) // max(len(targets), len(sources))
    if len(targets) > 1:
        whole = scope.read(sources[0], type)
        parts = (
            scope.write(t, f"b{width}", f"{whole} >> {k * width}") for k, t in enumerate(targets)
        )
        return " ".join(parts)
    parts = (f"{type}({scope.read(s, f'b{width}')}) << {k * width}" for k, s in enumerate(sources))
    return scope.write(targets[0], type, " | ".join(parts))


@handles(r"shfl\.sync\.(up|down|bfly|idx)\.b32")
def shuffle(instruction: Instruction, scope: Scope, opcode: re.Match[str]) -> str:
    targets, *operands = instruction.operands
    target, _, in_range = targets.partition("|")
    arguments = ", ".join(scope.read(operand, "b32") for operand in operands)
    return (
        f"{{ const Shuffled got = shuffle(Shuffle::{opcode[1].upper()}, {arguments}); "
        f"{scope.write(target, 'b32', 'got.value')} "
        f"{scope.write(in_range or '_', 'pred', 'got.in_range')} }}"
    )


VERDICTS = {"ballot": "{}", "any": "{} != 0", "all": "{} == ~0U", "uni": "u32({} + 1) <= 1"}


@handles(r"vote\.sync\.(ballot|any|all|uni)\.(b32|pred)")
def vote(instruction: Instruction, scope: Scope, opcode: re.Match[str]) -> str:
    target, predicate, lanes = instruction.operands
    votes = f"ballot({scope.read(predicate, 'pred')}, {scope.read(lanes, 'b32')})"
    return scope.write(target, opcode[2], VERDICTS[opcode[1]].format(votes))


@handles(r"bar(?:\.cta)?\.sync|barrier(?:\.cta)?\.sync(?:\.aligned)?")
def barrier(instruction: Instruction, scope: Scope, opcode: re.Match[str]) -> str:
    if instruction.operands != ["0"]:
        raise Unknown("a barrier for part of a block")
    return f"barrier({instruction.line});"


@handles(r"bra(?:\.uni)?")
def branch(instruction: Instruction, scope: Scope, opcode: re.Match[str]) -> str:
    return f"goto {identifier(instruction.operands[0])};"


@handles(r"call(?:\.uni)?")
def call(instruction: Instruction, scope: Scope, opcode: re.Match[str]) -> str:
    callee = next(operand for operand in instruction.operands if not operand.startswith("("))
    if callee not in scope.functions:
        raise Unknown(callee)
    names = items_of(" ".join(operand for operand in instruction.operands if operand != callee))
    addresses = "".join(f"{scope.read(name, 'u64')}, " for name in names)
    return f"{{ const u64 passed[] = {{{addresses}0}}; {identifier(callee)}(place, passed); }}"


@handles(r"ret(?:\.uni)?")
def leave(instruction: Instruction, scope: Scope, opcode: re.Match[str]) -> str:
    return "return;"


@handles("trap")
def trap(instruction: Instruction, scope: Scope, opcode: re.Match[str]) -> str:
    return f'fail("a trap", {instruction.line});'
