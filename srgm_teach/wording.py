"""Lists and counts in a sentence."""

from collections.abc import Iterable


def listed(items: Iterable[object], last: str = "and", limit: int = 12) -> str:
    """``a, b and c``, cut short after ``limit`` items."""
    given = list(items)
    words = [str(item) for item in given[:limit]]
    if len(given) > limit:
        words.append(f"{len(given) - limit:,} more")
    return f"{', '.join(words[:-1])} {last} {words[-1]}" if len(words) > 1 else "".join(words)


def counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def shortened(text: str, limit: int = 60) -> str:
    return text if len(text) <= limit else text[: limit - 1] + "…"
