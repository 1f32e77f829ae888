"""Plain text, Unicode and LaTeX as one stream of tokens, so that one grammar reads them all."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any

from srgm_teach.errors import InputError
from srgm_teach.symbolic.working.names import GREEK, spelled

# Three times the longest line of any lesson, and far below Python's limit on recursion.
LONGEST_LINE = 600
DEEPEST_NESTING = 40
# The (a) or ii) in front of a part of a question.
PART = r"(?:[Pp]art )?(?:\((?:[a-h]|[ivx]+)\)|[a-z]\)|[ivx]+\))"
TOO_DEEP = "That is nested too deeply. Give part of it a name, on a line before."


class ParseError(InputError):
    """Text that cannot be read. ``reason`` says why, and ``position`` where in ``text``, counted from 0."""

    def __init__(self, reason: str, text: str, position: int) -> None:
        self.reason, self.text, self.position = reason, text, min(position, len(text))
        super().__init__(f"{reason}\n{self.pointer}")

    @property
    def pointer(self) -> str:
        """The text round the place, over a caret."""
        start = max(0, self.position - 50)
        shown = "".join(c if c.isprintable() else " " for c in self.text[start : self.position + 25])
        return f"{shown}\n{' ' * (self.position - start)}^"


@dataclass(frozen=True)
class Token:
    """A piece of a line, which stands from ``start`` to ``end`` in the text.

    A WORD is a run of letters that may yet prove to be a product, whereas a NAME is one symbol.
    ``accent`` is "hat" or "star". ``variables`` are those of a derivative or an integral.
    """

    kind: str
    text: str
    start: int
    end: int
    accent: str = ""
    variables: tuple[Any, ...] = ()

    def turned(self, kind: str, text: str | None = None) -> Token:
        """Another kind of token in the same place."""
        return replace(self, kind=kind, text=self.text if text is None else text)


EDGE = Token("EDGE", "", -1, -1)

# The kind of token, what it means, and the ways to write it.
_SIGNS = [
    ("IMPLIES", "⇒", r"<==> <=> ==> => ⇒ ⟹ ⇔ ⟺ ∴ \Rightarrow \implies \iff \therefore \Leftrightarrow"),
    ("IMPLIES", "⇒", r"\Longrightarrow \Longleftrightarrow"),
    (
        "ARROW",
        "→",
        r"--> -> → ⟶ ↑ ↓ ↗ ↘ \to \rightarrow \longrightarrow \uparrow \downarrow \nearrow \searrow",
    ),
    ("RELATION", "=", r"= == ≡ \equiv"),
    ("RELATION", ":=", r":= ≔ ≜ \coloneqq \triangleq"),
    ("RELATION", "≈", r"≈ ~= =~ ≃ ≅ ≒ \approx \simeq \cong"),
    ("TILDE", "~", r"~ ∼ \sim"),
    ("RELATION", "∝", r"∝ \propto"),
    ("RELATION", "≠", r"≠ != \ne \neq"),
    ("RELATION", "<", r"< \lt"),
    ("RELATION", ">", r"> \gt"),
    ("RELATION", "≤", r"<= =< ≤ ⩽ ≦ \le \leq \leqslant"),
    ("RELATION", "≥", r">= ≥ ⩾ ≧ \ge \geq \geqslant"),
    ("SIGN", "+", "+"),
    ("SIGN", "-", "- − – — ‐ ‑ ‒ ― ー"),
    ("SIGN", "±", r"± +/- \pm"),
    ("POWER", "^", "^ ** ˆ"),
    ("TIMES", "*", r"* ∗ ⋆ \ast \star"),
    ("TIMES", "·", r"× · ⋅ ∙ • \cdot \times"),
    ("OVER", "/", r"/ ÷ ∕ ⁄ \div"),
    ("OPEN", "(", r"( \{ \lbrace"),
    ("CLOSE", ")", r") \} \rbrace"),
    ("OPEN", "[", r"[ \lbrack"),
    ("CLOSE", "]", r"] \rbrack"),
    ("OPEN", "{", "{"),
    ("CLOSE", "}", "}"),
    ("BAR", "|", r"| ∣ \mid \vert \lvert \rvert"),
    ("COMMA", ",", ", 、"),
    ("COMMA", ";", r"; \qquad"),
    ("DOTS", "…", r"... … ⋯ \dots \cdots \ldots"),
    ("RANGE", "..", ".."),
    ("STOP", ".", r". 。 ? ✓ ✔ ∎ □ ■ \checkmark \square \blacksquare \Box \qed"),
    ("STOP", ":", r": \colon"),
    ("SUB", "_", "_"),
    ("BANG", "!", "!"),
    ("PERCENT", "%", r"% \%"),
    ("PRIME", "'", r"' ′ ’ \prime"),
    ("PRIME", "''", "″"),
    ("FRAC", "frac", r"\frac \dfrac \tfrac \cfrac"),
    ("BINOM", "binom", r"\binom \dbinom \tbinom"),
    ("PROSE", "choose", r"\choose"),
    ("PROSE", "or", r"∨ \lor \vee"),
    ("PROSE", "and", r"∧ \land \wedge"),
    ("PROSE", "for", r"∀ \forall"),
    ("PROSE", "since", r"∵ \because"),
    ("PROSE", "∩", r"∩ \cap"),
    ("PROSE", "∪", r"∪ \cup"),
    ("IN", "∈", r"∈ \in"),
    ("ACCENT", "hat", r"\hat \widehat"),
    ("ACCENT", "bar", r"\bar \overline"),
    ("ACCENT", "'", r"\dot"),
    ("ACCENT", "''", r"\ddot"),
    ("ACCENT", "tilde", r"\tilde \widetilde"),
    ("NAME", "∂", r"∂ \partial"),
    ("NAME", "oo", r"∞ \infty"),
    ("NAME", "l", r"ℓ \ell"),
    ("BUILTIN", "sqrt", r"√ \sqrt"),
    ("BUILTIN", "Σ", r"∑ Σ \sum \Sigma"),
    ("BUILTIN", "Π", r"∏ Π \prod \Pi"),
    ("BUILTIN", "∫", r"∫ \int"),
]
_MEANINGS = {way: (kind, meaning) for kind, meaning, ways in _SIGNS for way in ways.split()}
_MEANINGS |= {rf"\{name}": ("NAME", name) for name in GREEK - {"Sigma", "Pi"}}
_MEANINGS |= {rf"\var{name}": ("NAME", name) for name in ("phi", "epsilon", "theta", "rho")}
_LATEX_FUNCTIONS = "ln log exp lim min max sin cos tan sinh cosh tanh arctan det Pr"
_MEANINGS |= {rf"\{name}": ("WORD", name) for name in _LATEX_FUNCTIONS.split()}
_CLOSERS = {"(": ")", "[": "]", "{": "}"}
_COMBINING = {"\u0302": "hat", "\u0304": "bar", "\u0305": "bar", "\u0303": "tilde"}
_RAISED, _LOWERED = "⁰¹²³⁴⁵⁶⁷⁸⁹⁺⁻⁼⁽⁾ⁿⁱʰʲʳʷʸˡˢˣᴬ-ᵡᶜᶠᶻᵠᶿ", "₀-₎ₐ-ₜᵢ-ᵪⱼ"

# LaTeX that only changes how a formula looks.
_LAYOUT = (
    r"\s+ | \b(?:math|np|sp)\.(?=[a-z]) | (?<=0)(?:\^\{\+\}|\^?\+(?=[})]))"
    r"| [\x22“”`$£€¥₩₹&\u200b\u2061\u2062\ufeff]"
    r"| \\[,;:!>\ ()\[\]] | \\\\(?![A-Za-z])(?:\[\w+\])? | \\$"
    r"| \\(?:left|right|middle|[bB]igg?[lrm]?)(?![A-Za-z])\.? | \\(?:overset|stackrel)\{[!?]\}"
    r"| \\(?:displaystyle|textstyle|limits|nolimits|quad|nonumber|boxed|underbrace|mathbf|boldsymbol|mathcal)"
    r"(?![A-Za-z]) | \\mathbb(?![A-Za-z]) | \\(?:begin|end|tag|label)\{[^{}]*\}"
)
_PUNCTUATION = sorted((way for way in _MEANINGS if way[0] != "\\"), key=len, reverse=True)
_PATTERN = re.compile(
    rf"""\\(?:mathcal|mathbb|mathbf|mathscr)\s*\{{(?P<styled>[A-Za-z])\}}
    | (?P<layout>{_LAYOUT})
    | (?P<precision>\((?:to\ )?[0-9]\ ?(?:d\.?p|s\.?f|sig\.?\ ?figs?)\.?\))
    | (?P<shortened>\b(?i:it|that|there|let|we|i|can|don|doesn|isn|won)['’](?:s|t|m|ll|ve|re)\b)
    | (?P<dotted>(?<![\w.])(?:(?:[A-Za-z]\.){{2,}}(?:[a-z](?![\w(]))? | i\.e | e\.g))
    | \\(?:text|mbox|textrm|textit|mathrm|mathit|operatorname)\s*\{{(?P<upright>[^{{}}]*)\}}
    | \\?(?P<command>\\(?:[A-Za-z]+|.))
    | (?P<number>(?:[0-9]+(?:\.[0-9]+)?|(?<![.A-Za-z)])\.[0-9]+)(?:[eE][-+]?[0-9]+)?)
    | (?P<accented>[A-Za-zΑ-ω][\u0302-\u0305] | [âêîôûŷẑĉĝĥĵŝŵÂŜāȳ])
    | (?P<word>[A-Za-z](?:[A-Za-z](?![\u0302-\u0305]) | [0-9](?![0-9]*\.[0-9]))*)
    | (?P<raised>[{_RAISED}]+) | (?P<lowered>[{_LOWERED}]+)
    | (?P<sign>(?<=[\w)])!(?==\s) | {"|".join(map(re.escape, _PUNCTUATION))})
    | (?P<greek>[Α-Ωα-ωϕϑϵµ∆](?:[0-9](?![0-9.]))?)
    | (?P<fraction>[¼-¾⅐-⅞])
    | (?P<foreign>[^\W\d_A-Za-zΑ-ω]+)
    """,
    re.VERBOSE,
)
_EATEN = {"\a": "a", "\b": "b", "\f": "f", "\r": "r", "\t": "t", "\v": "v"}


def with_backslashes(text: str) -> str:
    r"""``text`` with its LaTeX whole again, after a plain Python string turned ``\f`` into a form feed."""

    def restored(match: re.Match[str]) -> str:
        command = f"\\{_EATEN[match[1]]}{match[2]}"
        is_latex = command in _MEANINGS or command in (r"\right", r"\text", r"\begin", r"\big", r"\boxed")
        return command if is_latex else match[0]

    return re.sub("([\a\b\f\r\t\v])([A-Za-z]+)", restored, text)


def tokens_of(text: str) -> list[Token]:
    """The tokens of one line, up to any ``#``."""
    if len(text) > LONGEST_LINE:
        reason = f"That is longer than {LONGEST_LINE} characters. Give part of it a name, on a line before."
        raise ParseError(reason, text, LONGEST_LINE)
    ordinary = "".join(map(_ordinary, text)).partition("#")[0]
    # The number or bullet in front of a step.
    label = re.match(rf"\s*({PART}|\(\d{{1,3}}\)|\d{{1,3}}[.:]|[•*])\s+(?![-+*/^=]\s)", ordinary)
    label = label or re.match(r"\s*\d{1,3}\)", ordinary)
    # An equation's number, set apart at the end.
    ordinary = re.sub(r"(\s{2,}|\s*(\.\.\.|…|-{2,})\s*)\(\d{1,2}\)\s*$", "", ordinary)
    # What is done next to both sides, as in 3x = 15 | :3.
    if ordinary.count("|") == 1 or "||" in ordinary:
        ordinary = re.sub(r"\s\|\|?\s*([-+−*·×/:÷^]|ln|log|exp|√|[a-z]{3,} ).*$", "", ordinary)
    if "\\" not in ordinary:  # In LaTeX, & only lines up the signs.
        ordinary = re.sub(r"(?<=\s)&(?=\s+[^\s=])", ",", ordinary)
    ordinary = re.sub(r"\+-(?=\s)", "± ", ordinary).replace(" <- ", " =  ")
    # Values with only spaces between them, as in a=200 b=0.25.
    ordinary = re.sub(r"(?<=\w)(=[\d.]+) (?=\w+=)", r"\1,", ordinary)
    # Dots after a decimal stand for more digits.
    ordinary = re.sub(
        r"(\d\.\d\d+)(\.\.\.|…|\\l?dots)", lambda match: match[1].ljust(len(match[0])), ordinary
    )
    tokens = list(_scan(ordinary, label.end() if label else 0, len(ordinary), text))
    return _with_accents(_with_fractions_in_full(tokens), text)


def _with_fractions_in_full(tokens: list[Token]) -> list[Token]:
    r"""With no braces, LaTeX takes one character for each part, as in ``\frac12`` and ``\frac b2``."""
    for place in reversed(range(len(tokens))):
        both = at(tokens, place + 1)
        if tokens[place].kind == "FRAC" and both.kind in ("NUMBER", "WORD") and len(both.text) == 2:
            tokens[place + 1 : place + 2] = [
                both.turned("NUMBER" if each.isdigit() else "WORD", each) for each in both.text
            ]
    return tokens


def _ordinary(character: str) -> str:
    """A full-width or mathematical-italic character as the usual one."""
    if unicodedata.decomposition(character).startswith(("<wide>", "<font>")) and character != "ℓ":
        return unicodedata.normalize("NFKC", character)[0]
    return character


def _scan(text: str, position: int, end: int, typed: str) -> Iterator[Token]:
    while position < end:
        match = _PATTERN.match(text, position, end)
        if not match:
            raise ParseError(
                f"The character {text[position]!r} has no meaning here. Remove it.", typed, position
            )
        yield from _meaning(match, typed)
        position = match.end()


def _meaning(match: re.Match[str], typed: str) -> Iterator[Token]:
    kind = str(match.lastgroup)
    text = match[kind]
    here = Token("", text, *match.span())
    if kind in ("number", "word"):
        yield here.turned(kind.upper())
    elif kind in ("command", "sign"):
        if text not in _MEANINGS:
            raise ParseError(
                f"The LaTeX command {text} is not read here. Write it another way.", typed, here.start
            )
        yield here.turned(*_MEANINGS[text])
    elif kind == "greek":
        yield here.turned("NAME", "Delta" if text == "∆" else spelled(text))
    elif kind == "styled":
        yield here.turned("WORD")
    elif kind == "foreign":
        yield here.turned("PROSE")
    elif kind == "precision":
        yield here.turned("PROSE", "rounded")
    elif kind == "shortened":
        yield here.turned("PROSE", re.split("['’]", text)[0])
    elif kind == "dotted":
        yield here.turned("PROSE", text.replace(".", ""))
    elif kind == "upright":
        yield from _upright(here, match[0].startswith((r"\math", r"\operator")))
    elif kind == "accented":
        letter, accent = list(unicodedata.normalize("NFD", text))
        yield here.turned("ACCENT", _COMBINING.get(accent, "bar"))
        yield here.turned("NAME", spelled(letter))
    elif kind in ("raised", "lowered", "fraction"):
        plain = unicodedata.normalize("NFKC", text)
        if kind != "fraction":
            yield here.turned("POWER", "^") if kind == "raised" else here.turned("SUB", "_")
        yield here.turned("OPEN", "{")
        for token in _scan(plain, 0, len(plain), typed):
            yield replace(token, start=here.start, end=here.end)
        yield here.turned("CLOSE", "}")


def _upright(here: Token, is_mathematics: bool) -> Iterator[Token]:
    r"""``\mathrm{MTTF}`` is a name, and ``\text{so that}`` is prose."""
    words = re.findall(r"[^\W_]+", here.text)
    # A bracket may open in the text, and close after a formula.
    unclosed = here.text.count("(") - here.text.count(")")
    if unclosed > 0:
        yield here.turned("OPEN", "(")
    for word in words:
        is_name = len(words) == 1 and (is_mathematics or here.text == word)
        yield here.turned("UPRIGHT" if is_name else "PROSE", word)
    if unclosed < 0:
        yield here.turned("CLOSE", ")")


def at(tokens: Sequence[Token], place: int) -> Token:
    """The token at ``place``, or `EDGE` beyond either end."""
    return tokens[place] if 0 <= place < len(tokens) else EDGE


def touching(first: Token, second: Token) -> bool:
    """Whether there is no space between two tokens."""
    return first is not EDGE and second is not EDGE and first.end >= second.start


def closing(tokens: Sequence[Token], place: int) -> int:
    """Where the bracket that opens at ``place`` closes. The end of the line, if it never does."""
    depth = 0
    for other in range(place, len(tokens)):
        if tokens[other].kind in ("OPEN", "INDEX"):
            depth += 1
        elif tokens[other].kind == "CLOSE":
            depth -= 1
        if depth == 0:
            return other
    return len(tokens)


def outside_brackets(tokens: Sequence[Token]) -> Iterator[int]:
    """The place of each token that is in no bracket. An opening bracket stands for all that it holds."""
    place = 0
    while place < len(tokens):
        yield place
        place = closing(tokens, place) + 1


def require_brackets_to_match(tokens: Sequence[Token], text: str) -> None:
    unclosed: list[Token] = []
    for token in tokens:
        if token.kind == "OPEN":
            unclosed.append(token)
            if len(unclosed) > DEEPEST_NESTING:
                raise ParseError(TOO_DEEP, text, token.start)
        elif token.kind == "CLOSE":
            if not unclosed:
                raise ParseError("This bracket closes nothing. Remove it.", text, token.start)
            if (wanted := _CLOSERS[unclosed.pop().text]) != token.text:
                raise ParseError(f"This bracket should be {wanted!r}.", text, token.start)
    if unclosed:
        raise ParseError("This bracket is never closed.", text, unclosed[-1].start)


def _with_accents(tokens: list[Token], text: str) -> list[Token]:
    r"""Join ``\hat`` to its letter, and take off braces that only group for LaTeX."""
    joined: list[Token] = []
    place = 0
    while place < len(tokens):
        token, following = tokens[place], at(tokens, place + 1)
        if token.kind == "ACCENT" and following.text == "{":
            last = closing(tokens, place + 1)
            tokens = [*tokens[: place + 1], *tokens[place + 2 : last], *tokens[last + 1 :]]
            following = at(tokens, place + 1)
        if token.kind == "ACCENT":
            if following.kind not in ("WORD", "NAME", "UPRIGHT"):
                raise ParseError("An accent must stand on a letter.", text, token.start)
            if token.text.startswith("'"):  # Newton's dot is a prime.
                joined.append(replace(following, start=token.start))
                token = Token("PRIME", token.text, following.end, following.end)
            elif token.text == "hat":
                token = replace(following, kind="NAME", start=token.start, accent="hat")
            else:
                token = Token("NAME", f"{following.text}_{token.text}", token.start, following.end)
            place += 1
        elif token.text == "{" and _only_groups(tokens, place):
            last = closing(tokens, place)
            inside = [replace(following, start=token.start), *tokens[place + 2 : last]]
            inside[-1] = replace(inside[-1], end=tokens[last].end)
            tokens = [*tokens[:place], *inside, *tokens[last + 1 :]]
            continue
        elif token.text == "{" and following.text == "}":
            place += 2
            continue
        joined.append(token)
        place += 1
    return joined


def _only_groups(tokens: list[Token], place: int) -> bool:
    r"""Whether the braces at ``place`` are like those in ``{x}_i``, ``m{(t)}`` and ``{=}``."""
    last, before = closing(tokens, place), at(tokens, place - 1)
    if last == len(tokens) or before.kind in ("FRAC", "BINOM", "POWER", "SUB"):
        return False
    if before.kind != "WORD" and any(
        tokens[place + 1 + k].kind == "RELATION" for k in outside_brackets(tokens[place + 1 : last])
    ):
        return True  # \boxed{t = 1/b}
    if last == place + 2:
        return at(tokens, last + 1).kind == "SUB" or tokens[place + 1].kind in ("RELATION", "COMMA")
    # The second argument of \frac keeps its braces.
    commands = (k for k in range(place) if tokens[k].kind in ("FRAC", "BINOM"))
    if any(closing(tokens, k + 1) == place - 1 for k in commands):
        return False
    return tokens[place + 1].text == "(" and closing(tokens, place + 1) == last - 1
