"""What the commands share."""

from __future__ import annotations

import argparse
import json
import math
from typing import Any

PROGRAM = "srgm-teach"


def add_command(
    commands: Any, name: str, run: Any, summary: str, details: str = ""
) -> argparse.ArgumentParser:
    description = f"{summary.capitalize()}. {details}".strip()
    parser: argparse.ArgumentParser = commands.add_parser(
        name, help=summary, description=description, allow_abbrev=False
    )
    parser.set_defaults(run=run)
    return parser


def print_json(value: Any) -> None:
    """Strict, and in ASCII: what is not a finite number is null."""

    def finite(item: Any) -> Any:
        if isinstance(item, dict):
            return {key: finite(each) for key, each in item.items()}
        if isinstance(item, list | tuple):
            return [finite(each) for each in item]
        return None if isinstance(item, float) and not math.isfinite(item) else item

    print(json.dumps(finite(value), indent=2, allow_nan=False))
