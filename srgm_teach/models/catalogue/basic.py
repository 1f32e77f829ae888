"""The four classic models, and the simplest curves that others turn into."""

from sympy import Symbol, exp, log

from srgm_teach.models.base import Limit, SpecialCase
from srgm_teach.models.catalogue.entries import FAULTS, PERFECT_REPAIR, RATE, Entry, a, b, rates_entry, theta
from srgm_teach.models.constructions import infinite_steps
from srgm_teach.symbolic import Parameter, t

lambda0 = Symbol("lambda0", positive=True)

constant_intensity = Entry(
    "constant_intensity", a * t, title="a constant failure intensity (no reliability growth)"
)
quadratic = Entry("quadratic", a * t**2, title="m(t) = a·t², an intensity that rises steadily")
rising_exponential = Entry(
    "rising_exponential",
    a * (exp(b * t) - 1),
    title="an exponentially rising intensity (reliability is getting worse)",
    limits=[Limit(constant_intensity, "b → 0")],
)

goel_okumoto = rates_entry(
    "goel_okumoto",
    a * (1 - exp(-b * t)),
    content=a,
    detection=b,
    parameters=[FAULTS, RATE],
    title="Goel–Okumoto",
    story="Every hidden fault is equally easy to find, so failures slow down as faults run out.",
    source="Goel and Okumoto (1979)",
    assumptions=["The intensity is proportional to the number of faults not yet found.", PERFECT_REPAIR],
    limits=[Limit(constant_intensity, "b → 0 and a → ∞")],
)

delayed_s = rates_entry(
    "delayed_s",
    a * (1 - (1 + b * t) * exp(-b * t)),
    content=a,
    detection=b**2 * t / (1 + b * t),
    parameters=[FAULTS, Parameter(b, "rate of each of the two stages")],
    title="Delayed S-shaped",
    story="A fault is first noticed, then isolated, so detection starts slowly.",
    source="Yamada, Ohba and Osaki (1983)",
    assumptions=["A fault counts once it has passed two stages, each at rate b.", PERFECT_REPAIR],
    limits=[Limit(quadratic, "b → 0 and a → ∞")],
)

power_law = Entry(
    "power_law",
    a * t**b,
    origin=infinite_steps(1 - exp(-a * t**b), a * t**b),
    parameters=[Parameter(a, "expected failures by time 1"), Parameter(b, "exponent; below 1 means growth")],
    title="Power law",
    story="The infinite-failure Weibull model: a straight line on log-log paper, with no last failure.",
    source="Duane; Crow (the AMSAA model)",
    assumptions=["The intensity is a power of time.", "Failures never run out."],
    contains=[SpecialCase(constant_intensity, {b: 1})],
)

musa_okumoto = Entry(
    "musa_okumoto",
    log(1 + lambda0 * theta * t) / theta,
    parameters=[
        Parameter(lambda0, "initial failure intensity"),
        Parameter(theta, "decay of intensity per failure"),
    ],
    title="Musa–Okumoto",
    story="The logarithmic Poisson model: the most frequent faults go first, so each repair helps less.",
    source="Musa and Okumoto (1984)",
    assumptions=[
        "The intensity falls exponentially with the failures expected so far.",
        "Failures never run out.",
    ],
    limits=[Limit(constant_intensity, "θ → 0")],
)


def exponential_limits(falling: str, rising: str) -> list[Limit]:
    """The limits of an S-shaped curve whose bend moves far into the past, or far into the future."""
    return [Limit(goel_okumoto, falling), Limit(rising_exponential, rising)]
