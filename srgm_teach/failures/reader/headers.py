"""What a column's heading says about it."""

import re
from enum import Enum, auto
from functools import lru_cache

from srgm_teach.failures.reader.cells import plain


class Role(Enum):
    NUMBER = auto()  # of the failure: 1, 2, 3, ...
    GAP = auto()
    TIME = auto()  # of a failure
    CLOCK = auto()  # a time, of a failure or of a period's end
    PERIOD = auto()
    LENGTH = auto()
    COUNT = auto()
    FAILURES = auto()  # a count that does not say whether it is cumulative
    FAILURE = auto()  # a count, a serial number or a description
    CUMULATIVE = auto()
    INDICATOR = auto()
    OPENED = auto()
    CLOSED = auto()
    LABEL = auto()  # may be a number, but never a time or a count


SECONDS = {"seconds": 1, "minutes": 60, "hours": 3_600, "days": 86_400, "weeks": 604_800}
_UNITS = {
    spelling: unit
    for unit, spellings in {
        "milliseconds": "ms millisecond milliseconds",
        "seconds": "s sec secs second seconds 초",
        "minutes": "min mins minute minutes 분",
        "hours": "h hr hrs hour hours hourly 시간",
        "days": "d day days daily 일 일차",
        "weeks": "wk week weeks weekly 주 주차",
        "months": "month months monthly 월 개월",
        "years": "year years",
    }.items()
    for spelling in spellings.split()
}

_ONE = "(?:failure|fault|error|bug|defect|issue|crash|incident)"
_MANY = f"{_ONE}(?:e?s)?"
_KOREAN = "(?:에러|오류|고장|결함|버그|장애)"
_SUM = "(?:cumulative|cumulated|accumulated|cumul|cum|total|runningtotal)"
_TIME = "(?:times?|hours?|hrs|days|seconds|secs|minutes|mins)"
_PERIOD = "(?:day|week|month|year|period|sprint|iteration|build)"
# Words that change nothing: "number of detected faults" is "faults".
_FILLER = re.compile(
    r"\b(?:of|the|in|at|on|software|test|testing|cpu|execution|calendar|elapsed|observed|detected|found)\b"
)
# Matched against the whole heading with its spaces removed, so "Time spent" and "Comment count" are nothing.
_PATTERNS = {
    Role.NUMBER: f"fn|{_ONE}(?:number|no|nr|num|#|index)|{_KOREAN}번호",
    Role.GAP: (
        f"if|tbf|gaps?|(?:time)?inter{_MANY}{_TIME}?|interarrival{_TIME}?|{_ONE}(?:gap|interval)s?(?:length)?"
        f"|{_TIME}(?:between|since(?:last|previous)){_MANY}|{_KOREAN}?(?:발생)?(?:시간)?간격(?:시간)?"
    ),
    Role.TIME: f"ft|{_SUM}?{_ONE}{_TIME}|{_TIME}{_MANY}|(?:누적)?{_KOREAN}(?:발생)?(?:시간|시각|시점)",
    Role.CLOCK: f"t|{_SUM}?{_TIME}|(?:누적)?(?:시험|테스트|실행)?시간",
    Role.PERIOD: (
        f"{_PERIOD}(?:number|no|#|end)?|weeks|months|periods|end(?:time|period)?|횟수|회차|차수|주차|일차|기간|주|일|월"
    ),
    Role.LENGTH: "it|(?:period|interval)?(?:length|duration)|(?:time)?intervals?",
    Role.COUNT: (
        f"fc|counts?|{_MANY}counts?|count{_MANY}|new{_MANY}|{_MANY}per(?:{_PERIOD}|hour|interval)"
        f"|(?:검출|발견){_KOREAN}(?:수|개수|건수)?|건수"
    ),
    Role.CUMULATIVE: (
        f"cfc|{_SUM}(?:number|no|#)?(?:{_MANY})?(?:counts?)?|(?:{_MANY}|count)(?:{_SUM}|todate|sofar)"
        f"|누적(?:검출|발견)?{_KOREAN}?(?:수|개수|건수)?|누계"
    ),
    Role.FAILURES: f"(?:number|num|no|n|#){_MANY}|{_ONE}e?s|{_KOREAN}(?:수|개수|건수)",
    Role.FAILURE: f"{_ONE}|{_KOREAN}",
    Role.INDICATOR: "indicator",
    Role.LABEL: f"(?:{_ONE}|ticket)?(?:id|key)|ticket|severity|priority|version|votes|번호|심각도|우선순위",
    Role.CLOSED: (
        "(?:date|last)?(?:closed?|resolved|resolution|fixed|updated?|modified|changed|due|viewed)(?:date|time)?"
        "|(?:수정|해결|완료|종료|마감)(?:일|일자|일시)"
    ),
    Role.OPENED: (
        f"(?:date|time)?{_ONE}?(?:created?|creation|open(?:ed)?|report(?:ed)?|submitted|filed|logged|occurred)"
        f"(?:date|time|ts)?|{_ONE}?(?:date|datetime|timestamp)|date{_ONE}"
        "|(?:date|when)?(?:found|detected|detection|discovered|discovery|raised)(?:on|at|date)?"
        "|(?:등록|발생|생성|발견|보고|접수)(?:일|일자|일시)|날짜|일자|일시"
    ),
}
_BRACKETED = re.compile(r"[(\[]([^()\[\]]*)[)\]]")


def _words(text: str) -> list[str]:
    return re.findall(r"[^\W_]+|#", re.sub(r"(?<=[a-z]{2})(?=[A-Z])", " ", plain(text[:100])).casefold())


def _match(words: list[str]) -> Role | None:
    for key in ("".join(words), _FILLER.sub("", " ".join(words)).replace(" ", "")):
        for role, pattern in _PATTERNS.items():
            if re.fullmatch(pattern, key):
                return role
    return None


@lru_cache(maxsize=4096)
def role_of(heading: str) -> Role | None:
    words = _words(_BRACKETED.sub(" ", plain(heading[:100])))
    # Brackets may hold a part of the name, "Failures (cumulative)", or only a remark, "FT (ms)".
    role = _match(_words(heading)) or _match(words)
    if role or len(words) < 2:
        return role
    if words[0] == "#":  # a heading written as a comment
        return _match(words[1:])
    return _match(words[:-1]) if words[-1] in _UNITS else None


def unit_of(heading: str) -> str:
    """The unit of time that a heading names, or ""."""
    return next((_UNITS[word] for word in reversed(_words(heading)) if word in _UNITS), "")


def unit_named(text: str) -> str:
    """The usual name of the unit that ``text`` spells, or ""."""
    return _UNITS.get(text.casefold().strip("()[]. "), "")


def names_a_date(heading: str) -> bool:
    """As "Date found" does, while "Found" may as well head a count."""
    return bool(re.search("(?<!up)date|stamp|일|날짜", heading.casefold()))


def has_remark(heading: str) -> bool:
    return bool(_BRACKETED.search(heading))


def same_name(one: str, other: str) -> bool:
    return plain(one).casefold() == plain(other).casefold()
