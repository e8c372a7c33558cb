"""Parses PTX as nvcc writes it. What the statements mean is left to the other modules."""

import math
import re
from collections.abc import Iterator
from dataclasses import dataclass


class Unknown(Exception):
    """PTX that the translator does not know."""


@dataclass(frozen=True)
class Variable:
    space: str
    type: str
    name: str
    alignment: int
    size: int
    initializer: str


@dataclass(frozen=True)
class Statement:
    """An instruction, a declaration, a label with its colon, or a brace."""

    text: str
    line: int


@dataclass(frozen=True)
class Instruction:
    guard: str
    opcode: str
    operands: list[str]
    line: int


@dataclass(frozen=True)
class Function:
    name: str
    is_kernel: bool
    parameters: list[Variable]  # the results come first
    max_threads: int
    body: list[Statement]


@dataclass(frozen=True)
class Module:
    variables: list[Variable]
    functions: list[Function]


NAME = r"[\w$%]+"
LINKAGE = r"(?:\.(?:visible|weak|extern)\s+)*"
IGNORED = re.compile(r"//.*|^[ \t]*\.(?:version|target|address_size|file|loc)\b.*", re.M)
TOKEN = re.compile(
    rf"""\s*( [{{}}] | {NAME}:
            | {LINKAGE}\.(?:entry|func)\b [^{{;]* (?:;|(?={{))
            | [^;]+; )""",
    re.X,
)
SIGNATURE = re.compile(rf"{LINKAGE}\.(entry|func) ?(?:\((.*?)\))? ?({NAME}) ?(?:\((.*?)\))?(.*)")
VARIABLE = re.compile(
    rf"{LINKAGE}\.(?P<space>\w+) (?:\.align (?P<alignment>\d+) )?\.(?P<type>[bsuf]\d+) "
    rf"(?:\.ptr (?:\.\w+ )?\.align \d+ )?(?P<name>{NAME})(?:\[(?P<count>\d*)\])?"
    r"(?: = (?P<initializer>.*))?"
)
INSTRUCTION = re.compile(r"(?:@(\S+) )?([\w.:]+) ?(.*)")
OPERAND = re.compile(r"\{.*?\}|\(.*?\)|\[.*?\]|[^, ]+")


def bits_of(type: str) -> int:
    return 1 if type == "pred" else int(type[1:])


def items_of(group: str) -> list[str]:
    """The members of a vector or of a list in parentheses. A scalar is its own only member."""
    return re.findall(r"[^(){}, ]+", group)


def parse_variable(text: str) -> Variable:
    found = VARIABLE.fullmatch(text.strip())
    if not found:
        raise Unknown(text)
    item = bits_of(found["type"]) // 8
    count = 1 if found["count"] is None else int(found["count"] or 0)
    return Variable(
        found["space"],
        found["type"],
        found["name"],
        int(found["alignment"] or item),
        item * count,
        found["initializer"] or "{}",
    )


def parse_instruction(statement: Statement) -> Instruction:
    found = INSTRUCTION.fullmatch(statement.text)
    if not found:
        raise Unknown(statement.text)
    return Instruction(found[1] or "", found[2], OPERAND.findall(found[3]), statement.line)


def parse(ptx: str) -> Module:
    module = Module([], [])
    rest = statements(IGNORED.sub("", ptx))
    for statement in rest:
        signature = SIGNATURE.fullmatch(statement.text)
        if not signature:
            module.variables.append(parse_variable(statement.text))
        elif not signature[5].endswith(";"):
            kind, results, name, parameters, directives = signature.groups("")
            declared = [
                parse_variable(p) for p in f"{results},{parameters}".split(",") if p.strip()
            ]
            bound = re.search(r"\.maxntid ([\d, ]+)", directives)
            max_threads = math.prod(map(int, items_of(bound[1]))) if bound else 1024
            module.functions.append(
                Function(name, kind == "entry", declared, max_threads, list(braced(rest)))
            )
    return module


def statements(ptx: str) -> Iterator[Statement]:
    """Only a prototype keeps its semicolon, which tells it from the head of a definition."""
    line, counted = 1, 0
    for token in TOKEN.finditer(ptx):
        line += ptx.count("\n", counted, token.start(1))
        counted = token.start(1)
        text = " ".join(token[1].split())
        yield Statement(text if SIGNATURE.match(text) else text.rstrip("; "), line)


def braced(rest: Iterator[Statement]) -> Iterator[Statement]:
    depth = 0
    for statement in rest:
        yield statement
        depth += {"{": 1, "}": -1}.get(statement.text, 0)
        if depth == 0:
            return
