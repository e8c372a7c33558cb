"""The names that a function sees, and its operands as C++ expressions."""

import re
from collections import ChainMap
from dataclasses import dataclass

from .syntax import NAME, Unknown, bits_of


@dataclass(frozen=True)
class Value:
    """A C++ expression. The runtime has a C++ type of the same name for each type of PTX."""

    code: str
    type: str
    is_register: bool = False

    def viewed_as(self, type: str) -> str:
        """PTX never converts implicitly: the bits stay, cut off or extended."""
        if type == self.type:
            return self.code
        if type[0] == "f":
            return f"__builtin_bit_cast({type}, {self.viewed_as('b' + type[1:])})"
        if self.type[0] == "f":
            return f"{type}(__builtin_bit_cast(b{self.type[1:]}, {self.code}))"
        return f"{type}({self.code})"


BUILT_IN = {
    f"%{name}.{axis}": Value(f"place.{name}[{index}]", "u32")
    for name in ("tid", "ntid", "ctaid", "nctaid")
    for index, axis in enumerate("xyz")
} | {
    "%laneid": Value("place.lane", "u32"),
    "%lanemask_lt": Value("((1U << place.lane) - 1)", "u32"),
    "WARP_SZ": Value("WARP", "u32"),
}


def identifier(name: str) -> str:
    return re.sub(r"\W", "_", name)


class Scope:
    def __init__(self, module_names: dict[str, Value], functions: set[str]) -> None:
        self.names = ChainMap({}, module_names, BUILT_IN)
        self.functions = functions
        self.used_registers: dict[str, str] = {}

    def enter(self) -> None:
        self.names = self.names.new_child()

    def leave(self) -> None:
        self.names = self.names.parents

    def declare_registers(self, type: str, names: list[str], line: int) -> None:
        """The line keeps apart the registers of inner scopes, which reuse their names."""
        for name in names:
            family = re.fullmatch(rf"({NAME})<(\d+)>", name)
            for member in [f"{family[1]}{k}" for k in range(int(family[2]))] if family else [name]:
                self.names[member] = Value(f"{identifier(member)}_{line}_{type}", type, True)

    def value(self, operand: str) -> Value:
        if value := self.names.get(operand):
            if value.is_register:
                self.used_registers[value.code] = value.type
            return value
        if operand.startswith("!"):
            return Value(f"!{self.read(operand[1:], 'pred')}", "pred")
        if re.fullmatch(r"0[fF][0-9a-fA-F]{8}|0[dD][0-9a-fA-F]{16}", operand):
            return Value(f"0x{operand[2:]}ULL", "u64")
        if re.fullmatch(r"-?(\d+|0[xX][0-9a-fA-F]+)U?", operand):
            return Value(f"({operand.rstrip('U')}ULL)", "u64")
        raise Unknown(operand)

    def read(self, operand: str, type: str) -> str:
        return self.value(operand).viewed_as(type)

    def write(self, operand: str, type: str, expression: str) -> str:
        if operand == "_":
            return ""
        register = self.value(operand)
        if not register.is_register or bits_of(register.type) < bits_of(type):
            raise Unknown(operand)
        return f"{register.code} = {Value(f'{type}({expression})', type).viewed_as(register.type)};"

    def address(self, operand: str) -> str:
        return " + ".join(self.read(term.strip(), "u64") for term in operand[1:-1].split("+"))
