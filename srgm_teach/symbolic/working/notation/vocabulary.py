"""The English that stands round mathematics, by what it does there."""

from __future__ import annotations

import re
from collections.abc import Collection, Iterable


def _words(text: str) -> frozenset[str]:
    return frozenset(text.split())


# Short words that could also be products, as ``at`` is in ``at^2``.
LIKE_PRODUCTS = _words("at as be by an it is in on to of if no up do us my me vs we")
# Words that lead to the next step, and say nothing about what it is.
CONNECTIVES = _words(
    "so therefore hence thus then now and but which this that it is gives giving give get gets we i equals "
    "equal to becomes yields finally simplify simplifies simplifying answer result the final obtain have "
    "leaves leaving or also ie whence implies iff"
)
# What follows one of these explains the statement before it, so it is read first.
EXPLAINING = _words("where with since because using given")
# What follows one of these is brought in from elsewhere, and is no step.
GIVING = _words(
    "substitute substituting sub subst plug plugging put putting insert inserting use using let given with "
    "where recall know also suppose"
)
# What follows one of these holds for this line only.
RESTRICTING = _words("at when for if provided assuming")
# What follows one of these is not claimed.
REJECTING = _words("reject rejecting discard discarding ignore ignoring exclude excluding not near around")
ROUGHLY = _words("about approx approximately roughly")
# What people call the solution of an equation.
ANSWERS = _words("answer ans result solution root mle estimate estimator mode map optimum")
UNITS = _words(
    "hour hours hr hrs day days week weeks month months year years sec secs second seconds mins minute "
    "minutes failure failures fault faults errors bugs units dollars per percent cpu kloc"
)
# A long word is known by its spelling. These are too short for that, or made of common symbols.
ENGLISH = (
    CONNECTIVES - {"i"}
    | EXPLAINING
    | RESTRICTING
    | LIKE_PRODUCTS
    | ROUGHLY
    | _words(
        "let set put use add sub get got are was has had not all any one two its our out off can may via wrt "
        "qed see try new old law way top end now why how due from into both side sides take takes logs each "
        "than note next step line rule part parts term terms sign root only must once done back check first "
        "respect assume real whole integer eq mle ok yes times plus minus what range say yet iid fix too "
        "run propto pdf cdf pmf mgf"
    )
)
_OPERATIONS = re.compile(
    "rule|simplif|expand|factor|cancel|collect|substitut|differentiat|integrat|combin|rearrang|multipl|divid|"
    "evaluat|appl|rewrit|tidy|split|common|(by|use|using|take|taking|put|plug|logs?|add|sum)$"
)
_QUANTITIES = re.compile(
    "number|fault|failure|error|bug|time|cost|probab|chance|mean|expect|rate|intensity|reliab|hazard|"
    "remain|total|share|varian|likelihood"
)
# Words for how a step is made, or for what a derivation is after. They do not change what a line says.
_OF_METHOD = re.compile(
    "solv|solut|deriv|logarithm|exponentia|subtract|adding|isolat|invert|reciprocal|squar|cross|mov|bring|"
    "plugg|putt|sett|equat|chain|product|quotient|power|bracket|denominator|numerator|fraction|formula|"
    "quadratic|separat|variable|partial|limit|round|comput|calculat|numer|value|estimat|score|likelihood|"
    "conclu|follow|mean|find|found|lead|reduc|arriv|work|through|zero|again|flip|negativ|"
    "[a-z]+ly$|notice|observ|remov|inner|outer|positive|natural|constant|integral|\\W|\\d"
)
_IMPERATIVES = re.compile(
    "simplif|expand|factori|cancel|collect|combin|rearrang|multipl(y|ying)$|divid|rewrit|tidy|join|merg|group|"
    "pull|tak(e|ing)$|subtract|mov(e|ing)$|bring|mend|corrected"
)
# These do, though they are among the short words.
_OF_ANOTHER_CASE = _words("but new old if only not no yet too end fix try")


def names_a_quantity(remark: str) -> bool:
    """Whether words say what the next line is, as "The number of faults left" does."""
    return not is_instruction(remark) and bool(_QUANTITIES.search(remark.lower()))


def is_instruction(remark: str) -> bool:
    """Whether words say how the next line comes from the last, as "By the product rule" does."""
    words = re.findall("[a-z]+", remark.lower())
    return not words or words[0] in CONNECTIVES - {"the"} or any(map(_OPERATIONS.match, words))


def is_a_method(words: list[str]) -> bool:
    """ "By the product rule" and "expanding" are, but "Bayes factor" and "sum of logs" name quantities."""
    is_a_noun = words[0] in ("sum", "log", "logs", "common") or "of" in words
    return words[-1] == "rule" or (bool(_OPERATIONS.match(words[0])) and not is_a_noun)


def simplifying(words: list[str]) -> bool:
    """Whether words lead to another form of the last formula, as "cancelling … gives" does."""
    leads_on = words[-1:] in (["gives"], ["leaves"], ["yields"], ["get"])
    return leads_on and bool(re.match("simplif|expand|factori|cancel|collect|combin|tidy", words[0]))


def transforming(words: Iterable[str]) -> bool:
    """Whether words make another formula of the last, as "differentiate" does."""
    return any(re.match("deriv|differentiat|log|multipl|divid|squar", word) for word in words)


def defining(words: Collection[str]) -> bool:
    return not {"let", "take", "put", "choose", "define", "write", "with", "where"}.isdisjoint(words)


def choosing(words: Iterable[str]) -> bool:
    """Whether words say why one root is kept, as "the other is above 1" does."""
    reasons = (
        "root|reject|discard|ignor|since|because|must|choos|cannot|impossible|other|sense|larger|smaller|as$"
    )
    return any(re.match(reasons, word) for word in words)


def setting_a_condition(words: Collection[str]) -> bool:
    """Whether words bring in a further equation, as "the other equation" and "normalising" do."""
    is_another = not {"other", "another", "second", "further"}.isdisjoint(words) and "equation" in words
    return (
        is_another
        or any(re.match("normali|constraint", word) for word in words)
        or {"must", "to"} <= set(words)
    )


def qualifying(words: Iterable[str]) -> tuple[str, ...]:
    """Those of a line's words that may change what it says, as "after one more fix" does."""
    said = [
        word.lower() for word in words if len(word) > 1 and word.lower() not in CONNECTIVES - _OF_ANOTHER_CASE
    ]
    # "Take the n inside" is all about the method, whatever it acts on.
    if said and _IMPERATIVES.match(said[0]):
        return tuple(word for word in said if word in _OF_ANOTHER_CASE or word == "instead")
    harmless = (ENGLISH | GIVING | UNITS | ANSWERS) - _OF_ANOTHER_CASE
    patterns = (_OPERATIONS, _OF_METHOD, _QUANTITIES)
    return tuple(word for word in said if word not in harmless and not any(p.match(word) for p in patterns))
