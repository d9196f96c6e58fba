"""Splitting `y ~ x1 + x2 | sender + receiver`, and finding the variables of each part.

Every variable is replaced by a symbol before formulaic or Python sees it. A column may then have
any name, and `same(x)` is one variable, which a marginal effect can move.
"""

import ast
import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from itertools import permutations

import numpy as np
import pandas as pd
from formulaic.transforms import TRANSFORMS

from simstudy.errors import InputError, check_choice
from simstudy.model.formula.pointers import NO_PAIR_EFFECTS, NO_WEIGHTS, POINTERS, SEVERAL_PERIODS
from simstudy.model.reading.raw_table import clean
from simstudy.model.reading.value_labels import ValueLabels

PAIR_FUNCTIONS = {"same": (1, 2), "absdiff": (1, 2), "of_sender": (1,), "of_receiver": (1,)}
# Pairs have no order for lag() to follow, and backticks do the work of Q().
FUNCTIONS = {name: function for name, function in TRANSFORMS.items() if name not in ("lag", "Q")}
FUNCTIONS |= {"abs": np.abs, "sqrt": np.sqrt, "log1p": np.log1p, "offset": TRANSFORMS["I"]}
SYMBOL = re.compile(r"\b_v\d+_\b")

_TOKEN = re.compile(
    r"""(?P<literal>'[^']*'|"[^"]*"|\d[\d.]*(?:[eE][+-]?\d+)?)"""
    r"|`(?P<quoted>[^`]+)`"
    r"|(?P<name>[^\W\d][\w.]*)(?P<call>\s*\()?(?P<keyword>(?=\s*=[^=]))?"
    r"|\*\*|\S"
)
_RESERVED = {"and", "or", "not", "in", "if", "else", "True", "False", "None", "np", "contr"}
_HOW_TO_WRITE = 'Write it as "y ~ x1 + x2 | sender + receiver"'


@dataclass(frozen=True)
class Variable:
    """A column, or one of the PAIR_FUNCTIONS with its arguments."""

    name: str
    function: str | None = None
    arguments: tuple["Expression", ...] = ()


@dataclass(frozen=True)
class Expression:
    """Part of a formula, as `code` in which symbols stand for the `variables`."""

    code: str
    variables: dict[str, Variable]
    labels: Mapping[str, ValueLabels] = field(default_factory=dict)  # by symbol, once data are read

    def spell(self, code: str | None = None) -> str:
        """The code, or text made from it, with the user's own names."""
        names = {symbol: variable.name for symbol, variable in self.variables.items()}
        return SYMBOL.sub(lambda m: names.get(m[0], m[0]), self.code if code is None else code)

    def is_category(self, symbol: str) -> bool:
        return bool(re.search(rf"\bC\(\s*{symbol}(\.fillna\([^()]*\))?\s*[,)]", self.code))

    def columns(self, of_agents: bool = False) -> list[str]:
        """The columns that it needs from the table of pairs, or from that of agents."""
        names = []
        for variable in self.variables.values():
            if variable.function is None and not of_agents:
                names.append(variable.name)
            elif of_agents == (len(variable.arguments) == 1):
                names += [name for argument in variable.arguments for name in argument.columns()]
        return names

    def check_sums(self, code: str) -> None:
        """Refuse a sum of two conditions, which R and Stata count but NumPy reads as `or`."""
        try:
            nodes = ast.walk(ast.parse(code, mode="eval"))
        except SyntaxError:
            return  # reported when it is evaluated
        for node in nodes:
            match node:
                case ast.BinOp(a, ast.Add(), b) if _is_condition(a) and _is_condition(b):
                    left, right = (f"({self.spell(ast.unparse(side))})" for side in (a, b))
                    raise InputError(
                        f"{left} + {right} would be true or false, not a count. "
                        f"Write 1*{left} + 1*{right} to count, or {left} | {right} for either."
                    )

    def failure(self, error: BaseException, values: pd.DataFrame) -> InputError:
        """Why the expression could not be computed, with the labels of any categories in it."""
        reason = self.spell(str(error.__cause__ or error).splitlines()[0].rstrip("."))
        hints = ["Write powers with **."] if "^" in self.code else []
        if re.search(r"[&|]", self.code):
            hints += ["Put each comparison in brackets, as in (a > 0) & (b > 0)."]
        base = "contr." in self.code and reason.endswith("is not in list")
        for symbol in dict.fromkeys(SYMBOL.findall(str(error)) or self.variables):
            if symbol in values and hasattr(values[symbol], "cat"):
                name, levels = self.spell(symbol), values[symbol].cat.categories[:8].tolist()
                remedy = "take one as the base" if base else f"name one, as in I({name} == LABEL)"
                hints += [f"{name} has the labels {levels}: {remedy}."]
        return InputError(" ".join([f"Cannot compute {self.spell()}: {reason}.", *hints]))


@dataclass(frozen=True)
class Formula:
    outcome: Expression
    covariates: Expression
    ids: tuple[str, ...]  # the sender's and receiver's columns; empty if there is no bar
    networks: tuple[str, ...] = ()  # the columns that say which network a pair is in

    @property
    def is_edge_list(self) -> bool:
        """Whether every row is a link, and every pair without a row is none."""
        return self.outcome.code == "1"

    def columns(self, of_agents: bool = False) -> list[str]:
        return self.outcome.columns(of_agents) + self.covariates.columns(of_agents)


def parse_formula(text: str) -> Formula:
    if not isinstance(text, str):
        raise InputError(f"The formula comes first, and the data second. {_HOW_TO_WRITE}.")
    if re.search(r"\[\s*[afip]?w(eights?)?\s*=", text):
        raise InputError(NO_WEIGHTS)
    sides = split(text, "~")
    parts = split(sides[-1], "|")
    if len(sides) != 2 or len(parts) > 2 or not all([sides[0], *parts]):
        instruments = " Instruments are not supported." * (len(sides) > 2)
        raise InputError(f"The formula {text!r} is not understood. {_HOW_TO_WRITE}.{instruments}")
    ids, networks = _ids(parts[1]) if parts[1:] else ((), ())
    if len(split(parts[0], "^")) > 1 or len(split(parts[0], "**")) > 1:
        raise InputError(
            "In a formula, x^2 and x**2 do not square x. Write I(x**2), or a*b for an interaction."
        )
    if "." in split(parts[0], "+"):
        raise InputError("A dot does not stand for all other columns. Name each term.")
    return Formula(_outcome(sides[0]), parse_expression(parts[0]), ids, networks)


def interacted(text: str) -> list[str]:
    """The columns in `a^b`."""
    return [clean(name.strip("`")) for name in split(text, "^")]


def _ids(text: str) -> tuple[tuple[str, ...], tuple[str, ...]]:
    """The columns of ids, and those that both are interacted with."""
    names = split(text, "+")
    for name in names:
        if any(len(split(name, sign)) > 1 for sign in ":#*") or re.fullmatch(r"[^`]+\[.*\]", name):
            raise InputError(
                f"{name} asks for effects that vary with another column. Slopes cannot vary by "
                "agent. ",
                SEVERAL_PERIODS,
            )
    effects = list(map(interacted, names))
    networks = tuple(name for name in effects[0] if all(name in own for own in effects[:2]))
    ids = tuple(name for own in effects[:2] for name in own if name not in networks)
    # An effect for pairs joins a column of one other effect to a column of another.
    sets = permutations(map(set, effects), 3)
    if any(a ^ b == c - (a & b) and a - b and b - a for a, b, c in sets):
        raise InputError(NO_PAIR_EFFECTS)
    if len(effects) == 2 and len(ids) > 2:
        raise InputError(
            f"In {text!r}, the two effects must vary with the same columns. ", SEVERAL_PERIODS
        )
    if len(effects) > 2:
        raise InputError(
            "A third effect is not supported: after the bar come the sender's id and the "
            f"receiver's, not {text!r}. ",
            SEVERAL_PERIODS,
            " A category that varies from pair to pair and has few levels can go before the bar, "
            "as C(x).",
        )
    if len(ids) != 2 or ids[0] == ids[1] or not all(ids):
        raise InputError(
            f"After the bar come two columns, the sender's id and the receiver's, not {text!r}."
        )
    return ids, networks


def _outcome(text: str) -> Expression:
    outcome = parse_expression(text)
    outcome.check_sums(outcome.code)
    if sum(bool(SYMBOL.search(part)) for part in split(outcome.code, "+")) > 1:
        raise InputError(
            f"{text} could be several outcomes or their sum. Write I({text}) for the sum, or fit "
            "each outcome on its own."
        )
    return outcome


def _is_condition(node: ast.expr) -> bool:
    match node:
        case ast.BinOp(left, ast.Mult(), right):
            return _is_condition(left) and _is_condition(right)
        case ast.Call(ast.Name("I"), [inner]):
            return _is_condition(inner)
        case ast.Compare() | ast.BinOp(op=ast.BitAnd() | ast.BitOr()) | ast.UnaryOp(ast.Invert()):
            return True
    return False


def _tokens_with_depth(text: str) -> Iterator[tuple[re.Match[str], int]]:
    """Each token, with the number of brackets that are open after it."""
    depth = 0
    for token in _TOKEN.finditer(text):
        depth += bool(token["call"] or token[0] in "([{") - (token[0] in ")]}")
        yield token, depth
    if depth:
        raise InputError(f"The brackets in {text!r} do not match.")


def split(text: str, separator: str) -> list[str]:
    """The parts between those separators that are outside all brackets and quotes."""
    cuts = [
        token for token, depth in _tokens_with_depth(text) if token[0] == separator and not depth
    ]
    starts, ends = [0, *(cut.end() for cut in cuts)], [*(cut.start() for cut in cuts), len(text)]
    return [text[start:end].strip() for start, end in zip(starts, ends, strict=True)]


def parse_expression(text: str) -> Expression:
    variables: dict[str, Variable] = {}
    code, done = "", 0
    tokens = _tokens_with_depth(text)
    for token, depth in tokens:
        name, end = token["name"], token.end()
        if token["quoted"]:
            variable = Variable(clean(token["quoted"]))
        elif (
            not name
            or token["keyword"] is not None
            or name.split(".")[0] in _RESERVED
            or text[: token.start()].endswith((").", "]."))
        ):
            continue
        elif not token["call"]:
            variable = Variable(clean(name))
        elif name in PAIR_FUNCTIONS:
            end = next((later.end() for later, level in tokens if level < depth), len(text))
            variable = _pair_variable(name, text[token.end() : end - 1])
        elif name in POINTERS:
            raise InputError(f"There is no function {name}(). ", POINTERS[name])
        elif "." in name.lstrip("."):  # a column's method, as in x.clip(0, 1)
            name = name.rpartition(".")[0]
            variable, end = Variable(clean(name)), token.start() + len(name)
        else:
            check_choice("function", name, [*PAIR_FUNCTIONS, *FUNCTIONS])
            continue
        known = (symbol for symbol, other in variables.items() if other.name == variable.name)
        symbol = next(known, f"_v{len(variables)}_")
        variables[symbol] = variable
        code, done = code + text[done : token.start()] + symbol, end
    return Expression(code + text[done:], variables)


def _pair_variable(function: str, inside: str) -> Variable:
    arguments = tuple(parse_expression(part) for part in split(inside, ","))
    name = f"{function}({', '.join(argument.spell() for argument in arguments)})"
    plain = all(
        argument.variables and not any(inner.function for inner in argument.variables.values())
        for argument in arguments
    )
    if len(arguments) not in PAIR_FUNCTIONS[function] or not plain:
        raise InputError(
            f"{name} is not understood. Give {function}() one column of the agents' table; "
            "same() and absdiff() also take two columns of the pairs' table."
        )
    return Variable(name, function, arguments)
