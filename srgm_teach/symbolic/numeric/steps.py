"""A step of a derivation as a NumPy function."""

from __future__ import annotations

import keyword
import math
import re
from collections.abc import Callable, Sequence
from functools import lru_cache, partial
from numbers import Integral
from typing import Any

import numpy as np
import sympy as sp
from sympy.core.function import AppliedUndef

from srgm_teach.completion import public_members
from srgm_teach.errors import Floats, InputError, unknown_name
from srgm_teach.symbolic.definitions import definitions_of, inputs, symbols_of, unfold
from srgm_teach.symbolic.numeric.autodiff import EPSILON, compile_program
from srgm_teach.symbolic.numeric.functions import require_numbers, to_full_precision
from srgm_teach.symbolic.numeric.special import Expm1
from srgm_teach.symbolic.step import Step

Values = dict[Any, Any]

# Past this bound on its relative rounding error, a value is recomputed in mpmath.
_TOLERANCE = 1e-10
# That takes about a millisecond a value. Where more than this many are in doubt, NumPy's values stand.
_MOST_RECOMPUTED = 5000
_TERMS_AT_ONCE = 200_000
_SEPARATE = sp.Sum, sp.Product, sp.Integral, sp.Limit, sp.Indexed


@public_members("formula", "arguments")
class StepFunction:
    """The right-hand side of one step, compiled.

    Call it with the failure data, if the step sums over them, and then each symbol by name. A name that an
    earlier step defines is worked out from that definition, unless it is given a value too.

    Attributes
    ----------
    formula : sympy.Expr
        The step's right-hand side, with the earlier definitions put in.
    arguments : tuple of str
        The names of the symbols in that formula, those that stand for the data included.

    Examples
    --------
    >>> import srgm_teach as srgm
    >>> score = srgm.get_model("goel_okumoto").derive("times").function("score_a")
    >>> score.arguments
    ('T', 'a', 'b', 'n')
    >>> score(srgm.load_dataset("ntds"), a=[20, 34, 50], b=0.00579).round(3)
    array([ 0.535, -0.   , -0.245])
    """

    def __init__(
        self,
        steps: Sequence[Step],
        which: int | str,
        bind: Callable[[Any], Values] | None,
        spare: Sequence[sp.Symbol] = (),
    ) -> None:
        """The ``spare`` symbols may be given values too, though no step uses them."""
        self._number, self._bind = step_number(steps, which), bind
        self._right = steps[self._number - 1].right
        self._earlier, self._all = definitions_of(steps[: self._number - 1]), definitions_of(steps)
        self.formula = self._unfolded(self._earlier)
        self.arguments = tuple(sorted(set(map(keyword_for, _inputs(self.formula)))))
        self._known = {*map(keyword_for, [*symbols_of(steps), *spare]), *self.arguments}

    def __call__(self, data: Any = None, /, **given: Any) -> Any:
        given = {keyword_for(name): require_numbers(name, value) for name, value in given.items()}
        if unknown := given.keys() - self._known:
            raise unknown_name("symbol", min(unknown), sorted(self._known))
        overruled = {
            name for name in self._earlier if isinstance(name, sp.Symbol) and keyword_for(name) in given
        }
        kept = {name: meaning for name, meaning in self._earlier.items() if name not in overruled}
        formula = self._unfolded(kept) if overruled else self.formula
        values = self._values(_inputs(formula), data, given)
        # An array that the step does not depend on still gives the result its shape.
        idle = [given[name].shape for name in given.keys() - map(keyword_for, values)]
        try:
            shape = np.broadcast_shapes(_shape(values), *idle)
        except ValueError:
            raise InputError("The arrays do not broadcast together. Give them equal lengths.") from None
        with np.errstate(all="ignore"):
            result = _evaluate(formula, values) + np.zeros(shape)
        return result if result.ndim else float(result)

    def _values(self, needed: set[Any], data: Any, given: dict[str, Floats]) -> Values:
        if data is not None and self._bind is None:
            raise InputError(f"This derivation takes no data. Give {', '.join(self.arguments)} by name.")
        bound = self._bind(data) if self._bind and data is not None else {}
        by_name = {symbol: keyword_for(symbol) for symbol in needed - bound.keys()}
        if twice := (given.keys() & map(keyword_for, needed)) - set(by_name.values()):
            raise InputError(f"The data already give {min(twice)}. Leave it out, or change the data.")
        if missing := sorted(set(by_name.values()) - given.keys()):
            hint = " The failure data, if it needs them, come first." if self._bind and data is None else ""
            raise InputError(f"Step {self._number} needs a value for {', '.join(missing)}, by name.{hint}")
        return {s: given[by_name[s]] if s in by_name else np.asarray(bound[s], dtype=float) for s in needed}

    def __repr__(self) -> str:
        return f"<Step {self._number} as a function of {', '.join(self.arguments) or 'nothing'}>"

    def _unfolded(self, definitions: Values) -> sp.Expr:
        sums = {total: _unfolded_sum(total, definitions) for total in self._right.atoms(sp.Sum)}
        formula = unfold(self._right.xreplace(sums), definitions)
        if formula.has(AppliedUndef):
            # An assumption may mention the function that a later step solves for.
            formula = unfold(formula, self._all | definitions)
        if formula.has(AppliedUndef):
            unknown = min(formula.atoms(AppliedUndef), key=str)
            raise InputError(
                f"Step {self._number} uses {unknown}, which no step defines. Define it in a step."
            )
        return formula


def _unfolded_sum(total: sp.Sum, definitions: Values) -> sp.Expr:
    """Built without SymPy's constructor, which would multiply out any pieces, and lose a 0 before a ln(0)."""
    term = unfold(total.function, {name: x for name, x in definitions.items() if name not in total.variables})
    unfolded = sp.Expr.__new__(sp.Sum, term, *total.limits)
    unfolded.is_commutative = True
    return unfolded


def step_number(steps: Sequence[Step], which: int | str) -> int:
    named = {step.name: number for number, step in enumerate(steps, 1) if step.name}
    if isinstance(which, str) and which in named:
        return named[which]
    if isinstance(which, str) and named:
        raise unknown_name("step called", which, named)
    if isinstance(which, bool) or not isinstance(which, Integral) or not 1 <= int(which) <= len(steps):
        raise InputError(
            f"There is no step {which!r}. Give the number beside a step, from 1 to {len(steps)}."
        )
    return int(which)


@lru_cache(maxsize=1024)  # printing a symbol takes longer than computing most steps
def keyword_for(symbol: Any) -> str:
    """A symbol's name as a Python argument: ``lambda_`` for λ, and ``T_prime`` for T'."""
    name = re.sub(r"\W", "", str(symbol).replace("'", "_prime"))
    return f"{name}_" if keyword.iskeyword(name) else name


@lru_cache(maxsize=1024)
def _inputs(expression: Any) -> set[Any]:
    return inputs([expression])


def _shape(values: Values) -> tuple[int, ...]:
    return np.broadcast_shapes(
        *(value.shape for symbol, value in values.items() if isinstance(symbol, sp.Symbol))
    )


def _evaluate(expression: Any, values: Values) -> Floats:
    if isinstance(expression, sp.Indexed):
        entries, index = values[expression.base], _evaluate(expression.indices[0], values)
        if entries.ndim != 1 or not np.all((index >= 0) & (index < len(entries)) & (index % 1 == 0)):
            raise InputError(
                f"The step asks for an entry {expression} that is not there. Give {expression.base} as a "
                f"list that starts with {expression.base}[0], and whole numbers within it as the indices."
            )
        return np.asarray(entries[index.astype(int)])
    if isinstance(expression, sp.Sum | sp.Product) and not sp.Tuple(*expression.limits).has(sp.oo):
        return _accumulated(expression, values)
    if isinstance(expression, _SEPARATE):
        own = {symbol: values[symbol] for symbol in _inputs(expression)}
        return _recomputed(expression, own, np.empty(_shape(own)), np.ones(_shape(own), bool), (20,))
    formula, slots = _with_slots(expression)
    own = {slot: values[part] if part in values else _evaluate(part, values) for part, slot in slots.items()}
    value, error = compile_program(formula, tuple(own))(*own.values())
    result = np.array(value + np.zeros(_shape(own)))
    doubtful = ~(np.isfinite(result) & (error * EPSILON <= _TOLERANCE * abs(result)))
    for count in sp.Mul.make_args(expression):
        if isinstance(count, sp.Indexed) and count.is_integer:
            # A period with no failure adds nothing, even where the model allows none there.
            empty = own[slots[count]] == 0
            result, doubtful = np.where(empty, 0.0, result), doubtful & ~empty
    return result if doubtful.sum() > _MOST_RECOMPUTED else _recomputed(formula, own, result, doubtful)


@lru_cache(maxsize=1024)
def _with_slots(expression: Any) -> tuple[sp.Expr, dict[Any, sp.Symbol]]:
    """``expression`` with a symbol in the place of each sum, integral and entry; and what each stands for."""
    slots, parts = {}, sp.preorder_traversal(expression)
    for part in parts:
        if isinstance(part, (*_SEPARATE, sp.Symbol)):
            slots[part] = part if isinstance(part, sp.Symbol) else sp.Dummy(real=True)
            parts.skip()
    formula = expression.xreplace(slots).replace(
        _is_log_factorial, lambda log: sp.loggamma(log.args[0].args[0] + 1)
    )
    return formula.replace(_is_one_less_exp, lambda total: -Expm1((1 - total).exp)), slots


def _is_log_factorial(part: Any) -> bool:
    return isinstance(part, sp.log) and isinstance(part.args[0], sp.factorial)


def _is_one_less_exp(part: Any) -> bool:
    return bool(part.is_Add and isinstance(1 - part, sp.exp))


def _accumulated(total: Any, values: Values) -> Floats:
    """A sum or a product. Its index runs along a new first axis, a block at a time."""
    *inner, (index, *ends) = total.limits
    term = total.func(total.function, *inner) if inner else total.function
    low, high = (_evaluate(end, values) for end in ends)
    if np.any((high - low) % 1):
        raise InputError(
            f"{index} runs from {ends[0]} to {ends[1]}, which must be whole numbers. Round them."
        )
    combine, shape = np.add if isinstance(total, sp.Sum) else np.multiply, _shape(values)
    result = np.full(shape, float(combine.identity))
    count, block = int(np.max(high - low, initial=-1)) + 1, max(1, _TERMS_AT_ONCE // max(1, math.prod(shape)))
    for first in range(0, count, block):
        at = low + np.arange(first, min(first + block, count)).reshape(-1, *[1] * len(shape))
        terms = _evaluate(term, {**values, index: np.minimum(at, high)})
        result = combine(result, combine.reduce(np.where(at <= high, terms, combine.identity)))
    return result


def _recomputed(expression: sp.Expr, values: Values, result: Floats, where: Any, *digits: Any) -> Floats:
    for place in map(tuple, np.argwhere(where)):
        point = {
            symbol: (
                np.broadcast_to(value, result.shape)[place] if isinstance(symbol, sp.Symbol) else value
            ).tolist()
            for symbol, value in values.items()
        }
        result[place] = to_full_precision(expression, partial(dict, point), *digits)
    return result
