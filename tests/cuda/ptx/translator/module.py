"""A module of PTX as a C++ file, which hands its kernels to the runtime when the program starts."""

import json
import re

from .instructions import translate_instruction
from .scope import Scope, Value, identifier
from .syntax import (
    Function,
    Module,
    Statement,
    Unknown,
    Variable,
    items_of,
    parse_instruction,
    parse_variable,
)

FILE = """\
// Translated from {listing}.
#include "cuda/ptx/runtime/arithmetic.h"
#include "cuda/ptx/runtime/translated.h"

namespace ptx {{
namespace {{

{definitions}

}} // namespace
}} // namespace ptx
"""


def translate(module: Module, listing: str) -> str:
    names: dict[str, Value] = {}
    definitions = [f"{signature_of(function)};" for function in module.functions]
    for variable in module.variables:
        definitions.append(define_static(variable, identifier(variable.name), names))

    # What is unknown fails a kernel's launch, reached or not, and leaves the build whole.
    callable_names = {function.name for function in module.functions}
    unknown: dict[str, str] = {}
    for function in module.functions:
        try:
            body = Body(function, Scope(names, callable_names)).code()
        except Unknown as error:
            body, unknown[function.name] = "", str(error)
        definitions.append(f"{signature_of(function)} {{\n{body}\n}}")

    helpers = [function.name for function in module.functions if not function.is_kernel]
    for index, kernel in enumerate(f for f in module.functions if f.is_kernel):
        refusal = next((unknown[name] for name in [kernel.name, *helpers] if name in unknown), "")
        sizes = ", ".join(str(parameter.size) for parameter in kernel.parameters)
        definitions.append(
            f'const bool kernel_{index} = declare_kernel({{"{kernel.name}", "{listing}", '
            f"{identifier(kernel.name)}, {kernel.max_threads}, {json.dumps(refusal)}}}, "
            f"{{{sizes}}});"
        )
    return FILE.format(listing=listing, definitions="\n".join(definitions))


def signature_of(function: Function) -> str:
    return f"void {identifier(function.name)}(const Place &place, const u64 *parameters)"


def define_static(variable: Variable, name: str, names: dict[str, Value]) -> str:
    """One that cannot be defined gets no name, so that its first use is unknown."""
    if variable.size == 0 or not re.fullmatch(r"[-\d{}, ]+", variable.initializer):
        return ""
    names[variable.name] = Value(name, "u64")
    if variable.space == "shared":
        return f"static const u64 {name} = declare_shared({variable.size}, {variable.alignment});"
    values = ", ".join(f"{variable.type}({item}ULL)" for item in items_of(variable.initializer))
    return (
        f"alignas({variable.alignment}) static const {variable.type} "
        f"{name}_data[{variable.size} / sizeof({variable.type})] = {{{values}}};\n"
        f"static const u64 {name} = declare_constant({name}_data, {variable.size});"
    )


class Body:
    """All declarations go to the top, since C++ forbids a jump past one."""

    def __init__(self, function: Function, scope: Scope) -> None:
        self.scope = scope
        self.declarations = ["bool carry = false;"]
        for index, parameter in enumerate(function.parameters):
            scope.names[parameter.name] = Value(f"parameters[{index}]", "u64")
        self.lines = []
        for statement in function.body:
            try:
                self.lines.append(self.translate(statement))
            except Unknown as error:
                raise Unknown(f"{statement.text} (line {statement.line})") from error

    def code(self) -> str:
        registers = [f"{type} {name} = 0;" for name, type in self.scope.used_registers.items()]
        return "\n".join(filter(None, self.declarations + registers + self.lines))

    def translate(self, statement: Statement) -> str:
        match statement.text.replace(",", " ").split():
            case ["{"]:
                self.scope.enter()
            case ["}"]:
                self.scope.leave()
            case [label] if label.endswith(":"):
                return f"{identifier(label[:-1])}:;"
            case [".pragma", *_]:
                pass
            case [".reg", type, *names] if re.fullmatch(
                r"\.(pred|[bsu](8|16)|[bsuf](32|64))", type
            ):
                self.scope.declare_registers(type[1:], names, statement.line)
            case [".shared" | ".local" | ".param", *_]:
                self.declare(parse_variable(statement.text), statement.line)
            case _:
                return translate_instruction(parse_instruction(statement), self.scope)
        return ""

    def declare(self, variable: Variable, line: int) -> None:
        name = f"{identifier(variable.name)}_{line}"
        if variable.space == "shared":
            names: dict[str, Value] = {}
            self.declarations.append(define_static(variable, name, names))
            self.scope.names.update(names)
        else:
            self.scope.names[variable.name] = Value(f"u64({name})", "u64")
            self.declarations.append(
                f"alignas({variable.alignment}) u8 {name}[{variable.size}]; "
                f"__builtin_memset({name}, POISON, sizeof {name});"
            )
