"""All that is known at one point in a piece of working."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

import sympy as sp
from sympy.core.function import AppliedUndef

from srgm_teach.symbolic.numeric.thresholds import name_of
from srgm_teach.symbolic.working import unknown_functions
from srgm_teach.symbolic.working.context import Context
from srgm_teach.symbolic.working.equations import Alternatives, isolated, residual, solution
from srgm_teach.symbolic.working.names import plain_name
from srgm_teach.symbolic.working.trees import CALCULUS, built, evaluated, replaced

# Nobody comes back to a calculation from further up than this.
_MOST_QUANTITIES = 6
# Nor does anybody type more values of the data than this.
_MOST_ENTRIES = 30


@dataclass(frozen=True)
class Quantity:
    """A formula that is being worked out, in its latest form.

    ``variable`` is set if it is a derivative by that symbol, and ``constant_in`` if it is an indefinite
    integral. A side calculation ``is_aside``.
    """

    value: Any
    line: int
    variable: Any = None
    constant_in: Any = None
    is_aside: bool = False


@dataclass(frozen=True)
class Equation:
    """An equation or inequality in force, in its latest form. ``is_firm`` if ``unknown`` is no guess."""

    alternatives: Alternatives
    unknown: Any
    line: int
    is_firm: bool = True


@dataclass(frozen=True)
class Knowledge:
    """The definitions, results and equations in force. Each line makes a new one from the last.

    Attributes
    ----------
    context : Context
        The definitions and conditions.
    quantities, equations : tuple
        What is being worked out and solved, with the latest last.
    values : tuple of Equation
        Symbols that have been given a number.
    results : tuple
        Pairs of a derivative or a function's value, and what it was stated to be.
    general_solution : Equation
        The latest solution of a differential equation that still has a constant.
    latest : Quantity or Equation
        What the last step was about.
    set_aside : tuple of Equation
        Equations that a new one for the same unknown has displaced. A learner may go back to them.
    premises : tuple of Equation
        The latest equations that were given, as they were written.
    used : frozenset
        The names that have come up.
    data : frozenset
        The names that were defined as plain numbers. A learner may give them others.
    fixed : frozenset
        An exercise's own names, which a learner cannot give another meaning.
    unexplained : frozenset
        The symbols that the present line has brought into an exercise.
    variable : Symbol
        That of the latest derivative.
    """

    context: Context
    quantities: tuple[Quantity, ...] = ()
    equations: tuple[Equation, ...] = ()
    inequality: Equation | None = None
    values: tuple[Equation, ...] = ()
    results: tuple[tuple[Any, Any], ...] = ()
    general_solution: Equation | None = None
    latest: Quantity | Equation | None = None
    set_aside: tuple[Equation, ...] = ()
    premises: tuple[Equation, ...] = ()
    used: frozenset[Any] = frozenset()
    data: frozenset[Any] = frozenset()
    fixed: frozenset[Any] = frozenset()
    unexplained: frozenset[Any] = frozenset()
    variable: Any = None

    # Adding to it

    def defining(self, name: Any, value: Any) -> Knowledge:
        """With ``name``, a symbol or a call such as m(t), standing for ``value``."""
        head = name_of(name)
        arguments = name.indices if isinstance(name, sp.Indexed) else name.args
        meaning = value if name.is_Symbol and not arguments else sp.Lambda(tuple(arguments), value)
        results = tuple(pair for pair in self.results if head not in self.context.inputs(pair[0]))
        return replace(self, context=self.context.defining(head, meaning), results=results)

    def assuming(self, condition: Any) -> Knowledge:
        return replace(self, context=self.context.assuming([condition]))

    def stating(self, left: Any, right: Any) -> Knowledge:
        """With ``right`` as the stated result for ``left``."""
        others = tuple(pair for pair in self.results if pair[0] != left)
        equations = tuple(
            replace(each, alternatives=tuple(replaced(one, {left: right}) for one in each.alternatives))
            for each in self.equations
        )
        quantities = tuple(
            replace(each, value=self._by_chain_rule(each.value, left, right)) for each in self.quantities
        )
        latest = self.latest
        for old, new in zip(self.quantities, quantities, strict=True):
            latest = new if latest is old else latest
        results = (*others, (left, right))
        return replace(self, results=results, equations=equations, quantities=quantities, latest=latest)

    def with_other_data(self, symbol: sp.Symbol, number: Any) -> Knowledge:
        """A new case. What was worked out in numbers for the last one is forgotten."""
        worked_out = {name for name, value in self.context.definitions if value.is_number} - self.data
        definitions = tuple(pair for pair in self.context.definitions if pair[0] not in worked_out)
        context = replace(self.context, definitions=definitions)
        known = replace(self, context=context, used=self.used - worked_out, quantities=(), latest=None)
        return known.defining(symbol, number)

    def totalling(self, total: Any, number: Any) -> Knowledge:
        """With ``number`` for a sum of the data, in the definitions too."""
        definitions = tuple(
            (name, replaced(value, {total: number})) for name, value in self.context.definitions
        )
        return replace(self.stating(total, number), context=replace(self.context, definitions=definitions))

    def working_out(self, quantity: Quantity, instead_of: Quantity | None = None) -> Knowledge:
        others = [each for each in self.quantities if each is not instead_of]
        return replace(self, quantities=(*others, quantity)[-_MOST_QUANTITIES:], latest=quantity)

    def solving(self, equation: Equation, instead_of: Equation | None = None) -> Knowledge:
        """With ``equation`` in force. An earlier one for the same unknown no longer is."""
        others = [e for e in self.equations if e is not instead_of and e.unknown != equation.unknown]
        values = tuple(value for value in self.values if value.unknown != equation.unknown)
        return replace(self, equations=(*others, equation), values=values, latest=equation)

    def giving(self, symbol: sp.Symbol, number: Any, line: int) -> Knowledge:
        others = tuple(value for value in self.values if value.unknown != symbol)
        return replace(self, values=(*others, Equation((built(sp.Eq, symbol, number),), symbol, line)))

    def afresh(self) -> Knowledge:
        """After ``---``. Definitions and solved values stay."""
        solved = tuple(equation for equation in self.equations if self.solution_of(equation) is not None)
        return Knowledge(
            self.context, values=(*self.values, *solved), used=self.used, data=self.data, fixed=self.fixed
        )

    # Asking it

    def inputs(self, *formulas: Any) -> set[Any]:
        """The symbols and data that ``formulas`` depend on in the end, with no defined name among them."""
        return {name for name in self.context.inputs(*formulas) if not self.context.defines(name)}

    @property
    def given(self) -> set[Any]:
        """The symbols that have been given a number."""
        return {value.unknown for value in self.values}

    def equations_in(self, symbols: set[Any]) -> list[Equation]:
        return [each for each in self.equations if self.inputs(*each.alternatives) & symbols]

    def has_defined_names(self, *formulas: Any) -> bool:
        return self.inputs(*formulas) != self.context.inputs(*formulas)

    def new_in(self, *formulas: Any) -> set[Any]:
        return self.inputs(*formulas) - self.used

    def named(self, *spellings: str) -> Any:
        """The defined name with one of these spellings, as a symbol or with its arguments. Else None."""
        for name, meaning in reversed(self.context.definitions):
            if plain_name(str(name)) in spellings and not isinstance(name, sp.IndexedBase):
                return name(*meaning.variables) if isinstance(meaning, sp.Lambda) else name
        return None

    def is_named(self, formula: Any) -> bool:
        """Whether this is a defined name, or an operation on one such as dl/db or -ln R."""
        formula = unsigned(formula)
        if isinstance(formula, (*CALCULUS, sp.log, sp.Subs)):
            return self.is_named(formula.args[0])
        return isinstance(formula, AppliedUndef) or self.context.defines(name_of(formula))

    def has_part(self, formula: Any) -> bool:
        """Whether ``formula`` is a part, and not the whole, of something that is in use."""
        wanted = evaluated(formula)
        wholes = [quantity.value for quantity in self.quantities]
        wholes += [side for each in self.equations for side in each.alternatives[0].args]
        for _, meaning in self.context.definitions:
            wholes.append(meaning.expr if isinstance(meaning, sp.Lambda) else meaning)
        for whole in map(evaluated, wholes):
            if whole != wanted and (whole.has(wanted) or whole.has(-wanted)):
                return True
        return False

    def solution_of(self, equation: Equation) -> Any:
        """The value of the unknown, if the equation has it alone. Else None."""
        if len(equation.alternatives) > 1:
            return None
        return solution(equation.alternatives[0], equation.unknown, self.context)

    def prepared(self, formula: Any) -> Any:
        """``formula`` as numbers can be put into it."""
        for slope, value in self.results:
            formula = self._by_chain_rule(formula, slope, value)
        if any(isinstance(left, sp.Indexed) for left, _ in self.results):
            formula = self._term_by_term(formula)
        formula = replaced(formula, dict(self.results) | self._solutions_put_in(formula))
        limits = {}
        for call in formula.atoms(AppliedUndef):
            if self.context.defines(call.func) and (limit := self._as_limit(call)) is not None:
                limits[call] = limit
        formula = replaced(formula, limits | self._substitutions(formula))
        for limit in formula.atoms(sp.Limit):
            body = self.context.written_out(limit.args[0])
            variable, end = limit.args[1:3]
            if (
                isinstance(body, sp.Integral)
                and body.limits[-1][2:] == (variable,)
                and not body.function.has(variable)
            ):
                formula = replaced(formula, {limit: sp.Integral(body.function, (*body.limits[-1][:2], end))})
            # Near a limit, a derivative by differences is too slow.
            elif body.has(sp.Derivative) and not body.has(sp.Integral, sp.Product, sp.Sum, sp.Subs):
                worked_out = sp.together(unknown_functions.differentiated(evaluated(body)))
                formula = replaced(formula, {limit: sp.Limit(worked_out, *limit.args[1:])})
        if unknown_functions.among(self.inputs(formula)):
            return unknown_functions.as_symbols(self.context.written_out(formula), dict(self.results))
        return formula

    def _term_by_term(self, formula: Any) -> Any:
        """With each short sum or product written out, so that the values of t_1, t_2, … can be put in."""
        whole, changed = self.context.written_out(formula), {}
        for total in whole.atoms(sp.Sum, sp.Product):
            index, low, high = total.limits[-1]
            if len(total.limits) == 1 and low.is_Integer and high.is_Integer and high - low < _MOST_ENTRIES:
                terms = (replaced(total.function, {index: sp.Integer(k)}) for k in range(low, high + 1))
                changed[total] = built(sp.Add if isinstance(total, sp.Sum) else sp.Mul, *terms)
        return replaced(whole, changed) if changed else formula

    def _solutions_put_in(self, formula: Any) -> dict[Any, Any]:
        """Once t = f(u) has been found, dt/du and the limit of t are those of f."""
        changed = {}
        for part in formula.atoms(sp.Derivative, sp.Limit):
            variable = part.variables[0] if part.is_Derivative else part.args[1]
            for equation in self.equations:
                value = self.solution_of(equation) if equation.unknown == part.args[0] else None
                if value is not None and variable in self.inputs(value):
                    changed[part] = part.func(value, *part.args[1:])
                elif part.is_Derivative and part.derivative_count == 1 and part not in changed:
                    slope = self.implicit_slope(equation, part.expr, variable)
                    changed |= {} if slope is None else {part: slope}
        return changed

    def implicit_slope(self, equation: Equation, name: Any, variable: Any) -> Any:
        """The derivative of ``name`` along an equation that has both it and ``variable``. Else None."""
        relation = equation.alternatives[0]
        if not isinstance(relation, sp.Eq) or relation.has(*CALCULUS) or name == variable:
            return None
        if not {name, variable} <= self.inputs(relation):
            return None
        gap = evaluated(self.context.written_out(residual(relation)))
        return -gap.diff(variable) / gap.diff(name)

    def _by_chain_rule(self, formula: Any, slope: Any, value: Any) -> Any:
        """Once dv/dt is said to be ``value``, even wrongly, the derivatives of ln v and u v go by that."""
        if (
            not slope.is_Derivative
            or slope.derivative_count > 1
            or not self.context.defines(name_of(slope.expr))
        ):
            return formula
        name, changed = slope.expr, {}
        error = value - sp.Derivative(self.context.written_out(name), *slope.variables)
        for outer in formula.atoms(sp.Derivative):
            if outer.variables == slope.variables and outer.expr.has(name) and outer != slope:
                true = sp.Derivative(self.context.written_out(outer.expr), *outer.variables)
                changed[outer] = true + evaluated(outer.expr).diff(name) * error
        return replaced(formula, changed)

    def _substitutions(self, formula: Any) -> dict[Any, Any]:
        """Once u is defined by t, df/du is f'/u', and an indefinite ∫ f du is ∫ f u' dt."""
        changed = {}
        for slope in formula.atoms(sp.Derivative):
            name = slope.variables[0]
            if slope.derivative_count > 1 or not self.context.defines(name):
                continue
            if self.context.written_out(slope.expr, keep=frozenset([name])).has(name):
                continue
            shared = sorted(self.inputs(name) & self.inputs(slope.expr), key=str)
            for variable in sorted(shared, key=lambda each: (each != self.variable, str(each) != "t"))[:1]:
                changed[slope] = sp.Derivative(slope.expr, variable) / sp.Derivative(name, variable)
        for integral in formula.atoms(sp.Integral):
            name, *ends = integral.limits[-1]
            if ends or not self.context.defines(name):
                continue
            variables = [
                each.constant_in for each in self.quantities if each.constant_in in self.inputs(name)
            ]
            variables += sorted((each for each in self.inputs(name) if str(each) in ("t", "x")), key=str)
            for variable in variables[:1]:
                integrand = built(sp.Mul, integral.function, sp.Derivative(name, variable))
                changed[integral] = sp.Integral(integrand, variable)
        return changed

    def _as_limit(self, call: Any) -> Any:
        """m(∞) is a limit, and so is m(0) if the formula divides by t."""
        if len(call.args) != 1 or call.args[0] not in (0, sp.oo):
            return None
        if call.args[0] == 0 and not evaluated(self.context.written_out(call)).has(sp.zoo, sp.nan):
            return None
        variable = dict(self.context.definitions)[call.func].variables[0]
        return sp.Limit(call.func(variable), variable, call.args[0])

    def contexts(self, old: Any, new: Any, apart_from: Any = None) -> Iterator[tuple[Context, str]]:
        """Ways to compare two formulas, each with a note: as they stand, then with other equations put in.

        The last way respects every equation in force that can be solved for one of its symbols. The
        equation for the unknown ``apart_from`` is left out.
        """
        yield self.context, ""
        ties = self._ties(self.inputs(old, new), apart_from)
        gone = self.inputs(old) - self.inputs(new)
        needed = [tie for tie in ties if tie.unknown in gone]
        for chosen in [needed, ties] if 0 < len(needed) < len(ties) else [ties]:
            if chosen:
                sources = " and ".join(f"{tie.unknown} from line {tie.line}" for tie in chosen)
                yield self.context.assuming(tie.alternatives[0] for tie in chosen), f", with {sources}"

    def _ties(self, symbols: set[Any], apart_from: Any) -> list[Equation]:
        """The equations that bear on ``symbols``, each solved for a symbol of its own."""
        ties: list[Equation] = []
        waiting = [each for each in (*self.values, *reversed(self.equations)) if each.unknown != apart_from]
        reached = set(symbols)
        while near := [each for each in waiting if self.inputs(*each.alternatives) & reached]:
            waiting = [each for each in waiting if each not in near]
            for equation in near:
                if (tie := self._tie(equation, ties, apart_from)) and tie.unknown in reached:
                    ties.append(tie)
                    reached |= self.inputs(*tie.alternatives)
                elif tie:
                    waiting.append(equation)
            if all(each in waiting for each in near):
                break
        return ties

    def _tie(self, equation: Equation, ties: list[Equation], apart_from: Any) -> Equation | None:
        if len(equation.alternatives) > 1:
            return None
        fixed = {tie.unknown: tie.alternatives[0].rhs for tie in ties}
        others = sorted(self.inputs(*equation.alternatives) - {equation.unknown}, key=str)
        # A sum needs its last index to stay whole.
        has_sums = self.context.written_out(equation.alternatives[0]).has(sp.Sum, sp.Product)
        for symbol in [equation.unknown, *([] if has_sums else others)]:
            if symbol in fixed or symbol == apart_from or not isinstance(symbol, sp.Symbol):
                continue
            value = isolated(equation.alternatives[0], symbol, self.context)
            tied = Context((*self.context.definitions, *fixed.items()))
            if value is not None and symbol not in tied.inputs(value):
                return Equation((built(sp.Eq, symbol, value),), symbol, equation.line)
        return None

    def has_several_untied(self, symbols: set[Any]) -> bool:
        """Whether no point can be found that respects all the equations in these symbols."""
        near = self.equations_in(symbols)
        return len(near) > 1 and sum(self._tie(each, [], None) is None for each in near) > 1

    def is_solved_or_given(self, symbol: Any) -> bool:
        solved = (each.unknown for each in self.equations if self.solution_of(each) is not None)
        return symbol in {*solved, *self.given}


def unsigned(formula: Any) -> Any:
    """``formula`` without a minus sign in front."""
    if formula.is_Mul and len(formula.args) == 2 and formula.args[0] == -1:
        return formula.args[1]
    return formula
