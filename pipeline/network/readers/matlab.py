"""Interprets the plain MATLAB statements of a MATPOWER case file.

The file is never run as code, and a statement that is not understood is refused.
"""

import ast
import operator
import re
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import numpy as np

from pipeline.errors import InputError

# MATPOWER's names for its columns, which count from 1.
_COLUMNS = (
    "BUS_I BUS_TYPE PD QD GS BS BUS_AREA VM VA BASE_KV ZONE VMAX VMIN",
    "GEN_BUS PG QG QMAX QMIN VG MBASE GEN_STATUS PMAX PMIN",
    "F_BUS T_BUS BR_R BR_X BR_B RATE_A RATE_B RATE_C TAP SHIFT BR_STATUS ANGMIN ANGMAX",
    "PQ PV REF NONE",
)
CONSTANTS = {name: float(number) for names in _COLUMNS for number, name in enumerate(names.split(), 1)}
CONSTANTS |= {"pi": np.pi, "Inf": np.inf, "inf": np.inf, "NaN": np.nan}
FUNCTIONS = {name: getattr(np, name) for name in ("sqrt", "abs", "exp", "sin", "cos", "tan", "asin", "acos", "atan")}
# Python's parser does the parsing. MATLAB's .* and ./ are handed to it as @ and //.
OPERATORS: dict[type, Callable[..., Any]] = {
    ast.Add: operator.add,
    ast.Sub: operator.sub,
    ast.USub: operator.neg,
    ast.UAdd: operator.pos,
    ast.Mult: operator.mul,
    ast.MatMult: operator.mul,
    ast.Div: np.divide,
    ast.FloorDiv: np.divide,
    ast.Pow: np.power,
}
WITHOUT_EFFECT = re.compile(r"function\b.*|end|return|define_constants|\[[\w\s,]*\]\s*=\s*idx_\w+", re.DOTALL)
ASSIGNMENT = re.compile(r"(?P<name>[\w.]+)\s*(?:\((?P<place>[^=]*)\))?\s*=(?!=)\s*(?P<value>.*)", re.DOTALL)
TOKENS = re.compile(r"""(?<![\w)\]])'[^'\n]*'|"[^"\n]*"|%.*|\.\.\..*\n|[][{}();\n]""")
LONGEST_FORMULA = 1000


def read_case(text: str, path: Path) -> dict[str, Any]:
    """Returns the fields of the case's struct by name: numbers, matrices, and None for text. `path` is for messages."""
    values: dict[str, Any] = dict(CONSTANTS)
    struct = found[1] if (found := re.search(r"^\s*function\s+(\w+)\s*=", text, re.MULTILINE)) else "mpc"
    for line, statement in _statements(text):
        try:
            with np.errstate(all="ignore"):
                _follow(re.sub(rf"\b{struct}\.", "mpc_", statement), values)
        except (ValueError, KeyError, IndexError, TypeError, SyntaxError, RecursionError):
            raise InputError(
                f"{path}, line {line} has code which gridrel does not run: {' '.join(statement.split())[:80]}. "
                "Load the case in MATPOWER and write it out with savecase."
            ) from None
    return {name.removeprefix("mpc_"): value for name, value in values.items() if name.startswith("mpc_")}


def _statements(text: str) -> Iterator[tuple[int, str]]:
    """Yields each statement, without its comments, after the number of its first line."""
    block = re.compile(r"^[ \t]*%\{[ \t]*$(?:(?!^[ \t]*%\{[ \t]*$).)*?^[ \t]*%\}[ \t]*$", re.MULTILINE | re.DOTALL)
    while (shorter := block.sub(lambda found: "\n" * found[0].count("\n"), text)) != text:  # they can be nested
        text = shorter
    parts, depth, position, line, first_line = [], 0, 0, 1, 1
    for token in TOKENS.finditer(text + "\n"):
        parts.append(text[position : token.start()])
        word, position = token[0], token.end()
        line += word.count("\n")
        if word in ("[", "{", "("):
            depth += 1
        elif word in ("]", "}", ")"):
            depth -= 1
        if word in (";", "\n") and not depth:
            if statement := "".join(parts).strip():
                yield first_line, statement
            parts, first_line = [], line
        elif not word.startswith("%"):
            parts.append(" " if word.startswith("...") else word)
    if statement := "".join(parts).strip():
        yield first_line, statement


def _follow(statement: str, values: dict[str, Any]) -> None:
    """Carries out one statement on `values`, the variables by name. Only assignments have an effect."""
    if WITHOUT_EFFECT.fullmatch(statement):
        return
    if not (assignment := ASSIGNMENT.fullmatch(statement)):
        raise ValueError(statement)
    name = assignment["name"]
    place = assignment["place"]
    text = assignment["value"]
    if "mpc_bus" in values and "mpc_baseMVA" in values:  # the usual meanings, for files that leave their lines out
        values.setdefault("Vbase", values["mpc_bus"][0, 9] * 1e3)
        values.setdefault("Sbase", values["mpc_baseMVA"] * 1e6)
    if place is not None:
        values[name][_place(_parse(f"({place},)").elts, values)] = _value(_parse(text), values)
    elif name == "mpc":
        raise ValueError(statement)
    elif text.startswith(("'", '"', "{")):
        values[name] = None
    elif re.fullmatch(r"\[[^][]*\]", text):
        rows = [row.replace(",", " ").split() for row in re.split(r"[;\n]", text[1:-1])]
        values[name] = np.array([[_number(entry, values) for entry in row] for row in rows if row], ndmin=2)
    else:
        values[name] = np.copy(_value(_parse(text), values))[()]


def _number(text: str, values: dict[str, Any]) -> float:
    try:
        return float(text)
    except ValueError:
        return float(_value(_parse(text), values))


def _parse(formula: str) -> Any:
    """Returns the syntax tree of a MATLAB formula, respelt for Python's parser. A colon becomes the name ALL."""
    if len(formula) > LONGEST_FORMULA or re.search(r"@|//|\*\*|\^[^*/+-]*\^", formula):
        raise ValueError(formula)
    formula = re.sub(r"\[([^]]*)\]", lambda found: f"[{','.join(found[1].replace(',', ' ').split())}]", formula)
    for matlab, python in ((".*", "@"), ("./", "//"), (".^", "**"), ("^", "**"), (":", "ALL"), ("\n", " ")):
        formula = formula.replace(matlab, python)
    return ast.parse(formula.strip(), mode="eval").body


def _place(nodes: list[ast.expr], values: dict[str, Any]) -> Any:
    """Returns the numpy index for the rows and columns that a MATLAB index such as (:, [PD QD]) picks."""
    rows, columns = (
        slice(None)
        if isinstance(node, ast.Name) and node.id == "ALL"
        else np.ravel(_value(node, values)).astype(int) - 1
        for node in nodes
    )
    if any(not isinstance(picked, slice) and picked.min() < 0 for picked in (rows, columns)):
        raise IndexError
    return (rows, columns) if isinstance(rows, slice) or isinstance(columns, slice) else np.ix_(rows, columns)


def _value(node: ast.expr, values: dict[str, Any]) -> Any:
    """Works out a formula's syntax tree, which may hold only numbers, variables, OPERATORS, FUNCTIONS and indexing."""
    match node:
        case ast.Constant(value=int() | float() as number):
            return float(number)
        case ast.Name(id=name):
            return values[name]
        case ast.List(elts=members):
            return np.array([[float(_value(member, values)) for member in members]])
        case ast.UnaryOp(op=sign, operand=operand):
            return OPERATORS[type(sign)](_value(operand, values))
        case ast.BinOp(left=left, op=sign, right=right):
            first, second = _value(left, values), _value(right, values)
            is_of_matrices = np.size(second) > 1 and (np.size(first) > 1 or isinstance(sign, ast.Div))
            if is_of_matrices and isinstance(sign, ast.Mult | ast.Div):
                raise ValueError("a product of matrices")
            return OPERATORS[type(sign)](first, second)
        case ast.Call(func=ast.Name(id=name), args=[argument], keywords=[]):
            return FUNCTIONS[name](_value(argument, values))
        case ast.Call(func=ast.Name(id=name), args=[_, _] as index, keywords=[]):
            picked = values[name][_place(index, values)]
            return picked.item() if picked.size == 1 else picked
    raise ValueError(node)
