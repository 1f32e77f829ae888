"""Mathematics that is said in words, such as "the integral from 0 to T of f dt", turned into signs."""

from __future__ import annotations

from srgm_teach.symbolic.working.notation.tokens import Token, at, closing, outside_brackets, touching
from srgm_teach.symbolic.working.notation.vocabulary import ANSWERS, ROUGHLY, UNITS

_NO_VALUE = ("EDGE", "PROSE", "STOP", "COMMA", "CLOSE")
_RANGED = {"∫": "∫", "integral": "∫", "integrate": "∫", "σ": "Σ", "sum": "Σ", "π": "Π", "product": "Π"}


def in_signs(tokens: list[Token]) -> list[Token]:
    """``tokens``, with each phrase that has a sign of its own written with that sign."""
    tokens = _with_relations_in_signs(_with_methods_as_calls(tokens))
    return _with_answer_named(_with_ranges_in_words(_with_sets_spelled_out(tokens)))


def has_relation(tokens: list[Token]) -> bool:
    return any(tokens[place].kind in ("RELATION", "ARROW") for place in outside_brackets(tokens))


def _with_relations_in_signs(tokens: list[Token]) -> list[Token]:
    """ "= about 3", ", about 3", "x approx 3" and "x ~ 3" all have the sign ≈."""
    done: list[Token] = []
    for place, token in enumerate(tokens):
        before, after = at(done, len(done) - 1), at(tokens, place + 1)
        is_between_values = before.kind in ("NAME", "NUMBER", "CLOSE") and after.kind not in _NO_VALUE
        if token.kind == "TILDE":
            token = token.turned("RELATION", "≈")
        elif token.kind == "PROSE" and token.text == "propto":
            token = token.turned("RELATION", "∝")
        elif token.kind == "PROSE" and token.text in ROUGHLY:
            following = at(tokens, place + 2)
            is_last = following.kind in ("EDGE", "STOP") or following.text in UNITS
            rounds_a_result = before.text == "," and after.kind == "NUMBER" and is_last and _has_equals(done)
            if before.text == "=" or rounds_a_result:
                token = done.pop().turned("RELATION", "≈")
            elif is_between_values and token.text == "approx":
                token = token.turned("RELATION", "≈")
        done.append(token)
    return done


def _has_equals(tokens: list[Token]) -> bool:
    """Whether the last sign is "=", with no words after it."""
    signs = [token for token in tokens if token.kind in ("RELATION", "PROSE")]
    return bool(signs) and signs[-1].text == "="


def _with_methods_as_calls(tokens: list[Token]) -> list[Token]:
    """SymPy's ``l.diff(b)`` is ``diff(l, b)``."""
    for place, token in enumerate(tokens):
        if token.text != "." or [each.text for each in tokens[place + 1 : place + 3]] != ["diff", "("]:
            continue
        start = place - 1
        for opening in range(place):
            if tokens[opening].kind == "OPEN" and closing(tokens, opening) == place - 1:
                caller = at(tokens, opening - 1)
                is_a_call = caller.kind in ("NAME", "BUILTIN") and touching(caller, tokens[opening])
                start = opening - 1 if is_a_call else opening
        if start >= 0:
            call = [*tokens[place + 1 : place + 3], *tokens[start:place], token.turned("COMMA", ",")]
            return _with_methods_as_calls([*tokens[:start], *call, *tokens[place + 3 :]])
    return tokens


def _with_sets_spelled_out(tokens: list[Token]) -> list[Token]:
    """``x ∈ {2, 3}`` is "x = 2, 3", and ``p ∈ (0, 1)`` is 0 < p < 1."""
    for place, token in enumerate(tokens):
        if token.kind != "IN" or at(tokens, place + 1).kind != "OPEN" or not place:
            continue
        opening, last = tokens[place + 1], closing(tokens, place + 1)
        inside, rest = tokens[place + 2 : last], _with_sets_spelled_out(tokens[last + 1 :])
        commas = [k for k in outside_brackets(inside) if inside[k].kind == "COMMA"]
        # LaTeX's \{ is read as a round bracket, but is typed with two characters.
        if opening.text == "{" or opening.end - opening.start > 1 or len(commas) != 1:
            return [*tokens[:place], token.turned("RELATION", "="), *inside, *rest]
        sign = token.turned("RELATION", "≤" if opening.text == "[" else "<")
        low, high = inside[: commas[0]], inside[commas[0] + 1 :]
        upper = [] if at(high, 0).text == "oo" else [sign, *high]
        return [*tokens[: place - 1], *low, sign, tokens[place - 1], *upper, *rest]
    return tokens


def _with_answer_named(tokens: list[Token]) -> list[Token]:
    """ "The estimate of b is n/S" says b = n/S, and in "MLE = n/S" the word is a name."""
    for place, token in enumerate(tokens):
        if token.kind != "PROSE" or token.text.lower() not in ANSWERS:
            continue
        following = [at(tokens, place + step) for step in (1, 2, 3, 4)]
        if following[0].text in ("=", "≈") and not has_relation(tokens[:place]):
            return [*tokens[:place], token.turned("NAME", "answer"), *tokens[place + 1 :]]
        says_is = following[0].text in ("of", "for") and following[2].text == "is"
        has_a_formula = following[3].kind not in ("PROSE", "EDGE") and at(tokens, place + 5).kind != "PROSE"
        if says_is and following[1].kind == "NAME" and has_a_formula and not has_relation(tokens[place:]):
            return [*tokens[: place + 3], following[2].turned("RELATION", "="), *tokens[place + 4 :]]
    return tokens


def _with_ranges_in_words(tokens: list[Token]) -> list[Token]:
    """Write "integral from 0 to T of f dt" and "∫ f dt from 0 to T" as ``∫_{0}^{T} f dt``."""
    outside = list(outside_brackets(tokens))
    for start in (place for place in outside if tokens[place].text.lower() == "from"):
        signs = [k for k in outside if k < start and tokens[k].text.lower() in _RANGED]
        ends = [k for k in outside if k > start and tokens[k].kind in ("PROSE", "COMMA", "STOP", "IMPLIES")]
        if (
            at(tokens, start - 1).text == "]" and ends and tokens[ends[0]].text == "to" and not signs
        ):  # [F] from 0 to T
            last = min(
                [*ends[1:], *(k for k in outside if k > start and tokens[k].kind == "RELATION"), len(tokens)]
            )
            scripts = _scripts(tokens[start], tokens[start + 1 : ends[0]], tokens[ends[0] + 1 : last])
            return [*tokens[:start], *scripts, *tokens[last:]]
        if not signs or not ends or tokens[ends[0]].text != "to" or at(tokens, signs[-1] + 1).kind == "SUB":
            continue
        sign, middle = signs[-1], ends[0]
        ends += [k for k in outside if k > middle and tokens[k].kind == "RELATION"]
        end = min([*ends[1:], len(tokens)])
        body = [token for token in tokens[sign + 1 : start] if token.text != "of"]
        if at(tokens, end).text != "of" and not body:
            end = middle + 2  # as in "∫ from 0 to T f dt"
        if start + 1 == middle or middle + 1 >= end or not (body or tokens[end:]):
            continue
        if any(token.kind in ("PROSE", "RELATION") for token in body):
            continue
        scripts = _scripts(tokens[start], tokens[start + 1 : middle], tokens[middle + 1 : end])
        rest = tokens[end + 1 :] if at(tokens, end).text == "of" else tokens[end:]
        operator = tokens[sign].turned("BUILTIN", _RANGED[tokens[sign].text.lower()])
        return _with_ranges_in_words([*tokens[:sign], operator, *scripts, *body, *rest])
    return tokens


def _scripts(where: Token, low: list[Token], high: list[Token]) -> list[Token]:
    opening, closing_brace = where.turned("OPEN", "{"), where.turned("CLOSE", "}")
    below = [where.turned("SUB", "_"), opening, *low, closing_brace]
    return [*below, where.turned("POWER", "^"), opening, *high, closing_brace]
