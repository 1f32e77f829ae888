"""The one grammar. Lark reads the tokens by it, so no text is ever run as code.

A product is read as a flat list, with signs such as ln, Σ and d/dt among its factors. How far each of those
reaches is a matter of convention, which `products` knows.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from functools import cache
from typing import Any

import lark

from srgm_teach.symbolic.working.notation.tokens import DEEPEST_NESTING, TOO_DEEP, ParseError, Token, at

_GRAMMAR = r"""
    chain: (RELATION | ARROW)? sum ((RELATION | ARROW) sum)*

    ?sum: term (SIGN term)*
    ?term: product | SIGN term -> signed
    product: factor (factor | (TIMES | OVER) operand)*
    ?operand: factor | SIGN operand -> signed
    ?factor: power
           | BARE subscript? superscript? -> bare
           | RANGED subscript? superscript? subscript? -> ranged
           | DERIVE -> derive
           | AT subscript superscript? -> at
    ?power: postfix (POWER exponent)?
    ?exponent: power | SIGN exponent -> signed
    ?postfix: atom
            | postfix BANG -> factorial
            | postfix PERCENT -> percent
            | postfix PRIME -> prime
            | postfix subscript superscript? -> between
    subscript: SUB script | SUB OPEN sum (RELATION | ARROW) sum CLOSE
    superscript: POWER script | POWER OPEN sum RELATION sum CLOSE
    ?script: atom | SIGN atom -> signed
    ?atom: NUMBER -> number
         | NAME -> name
         | DIFFERENTIAL -> differential
         | NAME INDEX sum CLOSE -> entry
         | OPEN sum CLOSE -> brackets
         | DOTS -> dots
         | FRAC atom atom -> fraction
         | BINOM atom atom -> binomial
         | ROOT atom atom -> root
         | FUNCTION OPEN argument (COMMA argument)* CLOSE -> built_in
         | CALLED PRIME* OPEN argument (COMMA argument)* CLOSE -> call
    ?argument: sum | OPEN sum (COMMA sum)+ CLOSE -> group

    %declare RELATION ARROW SIGN TIMES OVER POWER SUB OPEN CLOSE INDEX COMMA BANG PERCENT PRIME NUMBER NAME
    %declare BARE RANGED DERIVE AT DIFFERENTIAL FRAC BINOM ROOT FUNCTION CALLED DOTS
"""
UNCLEAR_DOTS = "It is not clear what these dots stand for. Write a sum as Σ x_i, and a product as Π x_i."
_MISPLACED = {
    "COMMA": "A comma only separates the arguments of a function. Write decimals with a point.",
    "DOTS": UNCLEAR_DOTS,
    "IN": "After ∈, give an interval such as (0, 1), or a set such as {2, 3}.",
    "SUB": "A subscript can only follow a name, as in t_0, or give the ends of a sum or an integral.",
}


class _Fed(lark.lexer.Lexer):
    """Lark is handed tokens that are made already."""

    def __init__(self, settings: Any) -> None:
        pass

    def lex(self, tokens: Any) -> Iterator[lark.Token]:  # type: ignore[override]
        for token in tokens:
            wrapped = lark.Token(token.kind, token.text, start_pos=token.start)
            wrapped.value = token
            yield wrapped


class _OurTokens(lark.Transformer):
    def __default_token__(self, token: lark.Token) -> Any:
        return token.value


@cache
def _lark() -> lark.Lark:
    return lark.Lark(_GRAMMAR, parser="lalr", lexer=_Fed, start="chain", maybe_placeholders=False)


def syntax_tree(tokens: Sequence[Token], text: str) -> Any:
    """The tree of one statement. Its leaves are the tokens."""
    try:
        tree = _lark().parse(tokens)  # type: ignore[arg-type]
    except lark.UnexpectedToken as error:
        raise _unexpected(error, tokens, text) from None
    level: list[Any] = [tree]
    # Each bracket is two levels of the tree.
    for _ in range(2 * DEEPEST_NESTING):
        level = [child for node in level if isinstance(node, lark.Tree) for child in node.children]
    if level:
        raise ParseError(TOO_DEEP, text, tokens[0].start)
    return _OurTokens().transform(tree)


def _unexpected(error: lark.UnexpectedToken, tokens: Sequence[Token], text: str) -> ParseError:
    if error.token.type == "$END":
        end = at(tokens, len(tokens) - 1).end
        return ParseError("The line stops too soon. A number or a name must follow.", text, max(end, 0))
    token = error.token.value
    typed = text[token.start : token.end] or token.text
    if token.kind in _MISPLACED:
        reason = _MISPLACED[token.kind]
    elif token.kind == "PROSE":
        reason = f"{typed!r} is not a symbol here. Define it first, or put * between its factors."
    elif "NUMBER" in error.expected and "CLOSE" not in error.expected:
        reason = f"A number or a name is missing before {typed!r}."
    else:
        reason = f"{typed!r} cannot stand here."
    return ParseError(reason, text, token.start)


def first_token(node: Any) -> Token:
    while isinstance(node, lark.Tree):
        node = node.children[0]
    return node  # type: ignore[no-any-return]


def last_token(node: Any) -> Token:
    while isinstance(node, lark.Tree):
        node = node.children[-1]
    return node  # type: ignore[no-any-return]
