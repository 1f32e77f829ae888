"""What NHPP models and models of the gaps have in common."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, ClassVar
from uuid import UUID, uuid4
from weakref import WeakValueDictionary

import numpy as np
import sympy as sp
from sympy.core.function import AppliedUndef

from srgm_teach.errors import Floats, InputError, require_whole, unknown_name
from srgm_teach.failures.data import FailureData, FailureTimes, require_data
from srgm_teach.models.objective import Objective
from srgm_teach.models.time_units import TimeScaling, infer_scaling
from srgm_teach.symbolic import Derivation, Parameter, t, typeset
from srgm_teach.symbolic.coordinates import coordinate, spread_points, symbolic_value, to_coordinate, to_value
from srgm_teach.symbolic.logspace import LogSpace, Signs

Seed = int | np.random.Generator | np.random.SeedSequence | None

MAX_SIMULATED = 5_000_000
_SAMPLES = 200


@dataclass(frozen=True)
class Limit:
    """A simpler model that this one approaches when its parameters run off as ``how`` says.

    ``keeps`` names the parameters that mean the same in both, so may stay fixed on the way. ``loose``
    names those left undetermined if the limit is in fact reached at finite values.
    """

    model: Model
    how: str
    keeps: tuple[str, ...] = ()
    loose: tuple[str, ...] = ()


@dataclass(frozen=True)
class SpecialCase:
    """The model that this one becomes with ``values`` substituted; they may use that model's symbols."""

    model: Model
    values: Mapping[sp.Symbol, Any]


class Model(ABC):
    """A named formula with declared parameters. Calling it with values gives a curve."""

    kind: ClassVar[str]
    #: The parameter whose estimate has a closed form, and the one that marks a change of regime.
    scale: sp.Symbol | None = None
    change_point: sp.Symbol | None = None
    #: The number of faults, which cannot be below the number of failures seen.
    fault_count: sp.Symbol | None = None
    #: The same curves in fewer parameters, where the data cannot tell all of this model's.
    identified: Model | None = None

    def __init__(
        self,
        name: str,
        formula: sp.Expr,
        variables: Sequence[sp.Symbol],
        *,
        parameters: Iterable[Parameter] | None = None,
        title: str = "",
        story: str = "",
        source: str = "",
        assumptions: Iterable[str] = (),
        limits: Iterable[Limit] = (),
        contains: Iterable[SpecialCase] = (),
        mirror: Mapping[sp.Symbol, sp.Expr] | None = None,
    ) -> None:
        if not isinstance(name, str) or not name.strip():
            raise InputError(
                f"The model's name is {name!r}, but must be some text. Give the name first, then the formula."
            )
        self.name, self.title, self.story, self.source = name, title or name, story, source
        self.parameters = _declare(formula, variables, parameters)
        self.assumptions = tuple(assumptions)
        self.limits, self.contains = tuple(limits), tuple(contains)
        #: A relabelling that leaves the curve as it is. Fits report the one whose first entry is smaller.
        self.mirror = dict(mirror or {})
        self.symbols = tuple(parameter.symbol for parameter in self.parameters)
        self._token = uuid4()
        _LIVING[self._token] = self
        self.names = tuple(parameter.name for parameter in self.parameters)
        self.coordinates = tuple(coordinate(index) for index in range(len(self.parameters)))

    @property
    def special_cases(self) -> dict[str, Mapping[sp.Symbol, Any]]:
        """For each model that this one contains, the substitution that gives it."""
        return {case.model.name: case.values for case in self.contains}

    @abstractmethod
    def derive(self, kind: str = "times") -> Derivation:
        """The worked derivation for ``"times"`` or ``"counts"``."""

    @abstractmethod
    def curve_at(self, point: Floats, unit: float = 1.0, runaway: bool = False) -> Curve:
        """The curve at unconstrained coordinates, with time measured in multiples of ``unit``."""

    @abstractmethod
    def likelihood(self, data: FailureData, unit: float = 1.0) -> Objective:
        """The log-likelihood of ``data``, in coordinates that measure time in multiples of ``unit``."""

    @abstractmethod
    def obstacle(self, data: FailureData) -> str:
        """Why no parameter values could give ``data`` a finite likelihood, or an empty string."""

    @abstractmethod
    def fingerprint(self, points: Floats, stretch: float = 1.0, differentiated: int = 0) -> tuple[Any, ...]:
        """Numbers without a unit that identify the curve at each point, at probe times times ``stretch``."""

    @abstractmethod
    def _data_samples(self, generator: np.random.Generator, size: int) -> dict[sp.Symbol, Floats]:
        """Values of the symbols that stand for data, spread over their range."""

    def __call__(self, **values: float) -> Any:
        self._require_all(values)
        checked = {parameter.name: parameter.check(values[parameter.name]) for parameter in self.parameters}
        curve = self.curve_at(self.point_of(checked))
        curve.params = checked
        return curve

    def loglik(self, data: FailureData, /, **values: Any) -> Any:
        """The log-likelihood over broadcast arrays of parameter values; -inf where they are impossible."""
        self._require_all(values)
        points = self.point_of(values)
        flat = self.likelihood(require_data(data)).values(points.reshape(-1, len(self.parameters)))
        return flat.reshape(points.shape[:-1])[()]

    def example(self, data: FailureData) -> dict[str, float]:
        """Ordinary parameter values on the scale of ``data``, for when there is no estimate to show."""
        unit = data.end if self.scaling else 1.0
        points = np.clip(spread_points(self.parameters, 400), -5, 5)
        if self.fault_count is not None:
            points[:, self.symbols.index(self.fault_count)] = np.log(np.ceil(1.25 * data.total) + 1)
        if self.change_point is not None:
            points[:, self.symbols.index(self.change_point)] = np.log(data.end / unit / 2)
        points = self.rescaled_to(data, points, unit)
        return self.values_at(points[self.likelihood(data, unit).thinned(50).values(points).argmax()], unit)

    def rescaled_to(self, data: FailureData, points: Floats, unit: float) -> Floats:
        """``points`` with the scale parameter, if there is one, at its best value for ``data``."""
        return points

    def point_of(self, values: Mapping[str, Any]) -> Floats:
        """The coordinates of parameter values, along a new last axis."""
        each = [to_coordinate(p, np.asarray(values[p.name], dtype=float)) for p in self.parameters]
        return np.stack(np.broadcast_arrays(*each), axis=-1)

    def values_at(self, point: Floats, unit: float = 1.0) -> dict[str, float]:
        """Parameter values in the data's own unit, from coordinates in multiples of ``unit``."""
        natural = point if unit == 1 or self.scaling is None else self.scaling.stretch(point, unit)
        return {p.name: float(to_value(p, z)) for p, z in zip(self.parameters, natural, strict=True)}

    @cached_property
    def typical_values(self) -> dict[sp.Symbol, float]:
        """Unremarkable values, all different, for when time is of order 1."""
        shares = (0.5 + 0.381966 * np.arange(len(self.parameters))) % 1
        return {
            p.symbol: float(np.interp(share, [0, 1], p.typical))
            for p, share in zip(self.parameters, shares, strict=True)
        }

    @cached_property
    def typical_point(self) -> Floats:
        return self.point_of({symbol.name: value for symbol, value in self.typical_values.items()})

    @cached_property
    def scaling(self) -> TimeScaling | None:
        """How the parameters change with the unit of time; None if the formula has a unit built in."""
        return infer_scaling(self.parameters, self.typical_point, lambda *at: self.fingerprint(*at)[0])

    @cached_property
    def sensitivities(self) -> Floats:
        """How the fingerprint moves with each coordinate. Dependent columns mean unidentified parameters."""
        size = len(self.parameters)
        value, _, *derivatives = self.fingerprint(self.typical_point[None], 1.0, size)
        return np.stack(
            [np.broadcast_to(column, value.shape).ravel() for column in derivatives[:size]], axis=1
        )

    @cached_property
    def signs(self) -> Signs:
        generator = np.random.default_rng(0)
        spread = np.linspace(0.3, 3.5, _SAMPLES)
        samples = {
            p.symbol: to_value(p, np.clip(generator.normal(0, spread), -9, 3 if p.high == 1 else 9))
            for p in self.parameters
        }
        return Signs({**samples, **self._data_samples(generator, _SAMPLES)})

    @cached_property
    def rewrite(self) -> LogSpace:
        """Turns this model's expressions into stable ones in its coordinates."""
        pairs = zip(self.parameters, self.coordinates, strict=True)
        return LogSpace(self.signs, {p.symbol: symbolic_value(p, z) for p, z in pairs})

    def _require_all(self, values: Mapping[str, Any]) -> None:
        for name in values:
            if name not in self.names:
                raise unknown_name(f"parameter of {self.name} called", name, self.names)
        missing = [name for name in self.names if name not in values]
        if missing:
            raise InputError(
                f"{self.name} needs a value for {', '.join(missing)}. Give each of {', '.join(self.names)} "
                "by name."
            )

    def __reduce__(self) -> tuple[Any, ...]:
        # Compiled code cannot be pickled, so another process compiles its own, once.
        kept = {
            k: v
            for k, v in vars(self).items()
            if not isinstance(getattr(type(self), k, None), cached_property)
        }
        return _revive, (type(self), kept)

    def __repr__(self) -> str:
        return f"<{self.kind} model {self.name!r} with parameters {', '.join(self.names)}>"

    def _describe(self, left: sp.Expr, formula: sp.Expr) -> str:
        text = typeset.plain_markdown
        heading = f"**{text(self.title)}**" + (f", {text(self.source)}" if self.source else "")
        meanings = "\n".join(
            f"- ${typeset.latex(p.symbol)}$: {text(p.meaning or p.domain)}" for p in self.parameters
        )
        return f"{heading}. {text(self.story)}\n\n$${typeset.equation(left, '=', formula)}$$\n\n{meanings}"


_LIVING: WeakValueDictionary[UUID, Model] = WeakValueDictionary()


def _revive(cls: type[Model], state: dict[str, Any]) -> Model:
    """The model itself if this process has it already, as when a worker sends a fit back."""
    model = cls.__new__(cls)
    vars(model).update(state)
    return _LIVING.setdefault(model._token, model)


class Curve(ABC):
    """A model with values for its parameters."""

    def __init__(self, model: Any, point: Floats, unit: float, runaway: bool) -> None:
        self.model = model
        self._point, self._unit = point, unit
        # A stand-in for a limit has no parameters worth showing.
        self._runaway = runaway
        self.params: dict[str, float] = {} if runaway else model.values_at(point, unit)

    @abstractmethod
    def loglik(self, data: FailureData) -> float:
        """The log-likelihood of ``data``."""

    @abstractmethod
    def log_rates(self, data: FailureTimes) -> Floats:
        """The logarithm of the failure rate at the moment of each failure."""

    @abstractmethod
    def fitted(self, data: FailureData) -> Floats:
        """The cumulative failures that the curve expects at each of ``data.times``."""

    @abstractmethod
    def survival(self, s: Any, history: FailureData) -> Any:
        """The probability of no failure in the next ``s``, once ``history`` has been observed."""

    @abstractmethod
    def simulate_like(self, data: FailureData, seed: Seed = None) -> FailureData:
        """New data of the same kind as ``data``, observed in the same way."""

    def __repr__(self) -> str:
        values = ", ".join(f"{name}={value:.6g}" for name, value in self.params.items())
        return f"{self.model.name}({values or 'in the limit'})"


def plain(values: Any) -> Any:
    """A float for one value, the array itself for several."""
    return float(values) if np.ndim(values) == 0 else values


def plain_exp(logs: Any) -> Any:
    with np.errstate(over="ignore"):
        return plain(np.exp(logs))


def random_generator(seed: Seed) -> np.random.Generator:
    if seed is None or isinstance(seed, np.random.Generator | np.random.SeedSequence):
        return np.random.default_rng(seed)
    require_whole("seed", seed)
    return np.random.default_rng(int(seed))


def require_expression(what: str, formula: Any) -> sp.Expr:
    """``formula``, if it is a SymPy expression. Text is refused, as parsing it would run it."""
    if isinstance(formula, int | float):
        return sp.Number(formula)
    if not isinstance(formula, sp.Expr):
        raise InputError(
            f"{what} is a {type(formula).__name__}, but must be a SymPy expression. "
            "Build it from symbols, as in a * (1 - sp.exp(-b * srgm.t))."
        )
    unknown = formula.atoms(AppliedUndef, sp.Integral, sp.Sum, sp.Product, sp.Derivative, sp.Indexed)
    if unknown or formula.has(sp.I, sp.nan, sp.zoo):
        raise InputError(
            f"{what} holds {next(iter(unknown), 'a number that is not real')}, which cannot be computed. "
            "Write it in closed form; .doit() works out an integral, a sum or a derivative."
        )
    return formula


def _declare(
    formula: sp.Expr, variables: Sequence[sp.Symbol], declared: Iterable[Parameter] | None
) -> tuple[Parameter, ...]:
    """The parameters of ``formula``: as declared, or else read from its symbols' assumptions."""
    symbols = sorted(formula.free_symbols - set(variables), key=str)
    names = [symbol.name for symbol in (*symbols, *variables)]
    for symbol in symbols:
        if symbol.name == t.name:
            raise InputError("The formula has a stray symbol t that is not the library's time. Use srgm.t.")
        if names.count(symbol.name) > 1:
            raise InputError(
                f"The formula has two different symbols called {symbol.name}. Create it once, or rename one."
            )
    if declared is None:
        for symbol in symbols:
            if not symbol.is_real or symbol.is_integer or symbol.is_nonpositive:
                raise InputError(
                    f"The formula has a stray symbol {symbol}: it is neither time (srgm.t) nor a positive "
                    f"or real parameter. Remove it, or create it with sp.symbols({symbol.name!r}, "
                    "positive=True)."
                )
        declared = [
            Parameter(
                s, domain="positive" if s.is_positive else "nonnegative" if s.is_nonnegative else "real"
            )
            for s in symbols
        ]
    parameters = tuple(declared)
    if not all(isinstance(parameter, Parameter) for parameter in parameters):
        raise InputError(
            "parameters must be Parameter objects. Wrap each symbol, as in Parameter(b, 'detection rate')."
        )
    listed = [parameter.symbol for parameter in parameters]
    stray = sorted(set(symbols) ^ set(listed) | {s for s in listed if listed.count(s) > 1}, key=str)
    if stray:
        raise InputError(
            f"{stray[0]} is a stray symbol: each parameter must be in the formula and be declared once. "
            "Correct the formula or the list of parameters."
        )
    if not parameters:
        raise InputError(
            "The formula has no parameter to fit. Put a positive symbol in it, such as a factor a."
        )
    return parameters
