"""``srgm-teach papers``."""

from __future__ import annotations

import argparse
from pathlib import Path
from typing import Any

from srgm_teach.commands.common import add_command, print_json


def declare_papers(commands: Any) -> None:
    parser = add_command(commands, "papers", _papers, "recompute the numerical claims of the five papers")
    parser.add_argument("--json", action="store_true", help="print a list with one object a claim")
    parser.add_argument(
        "--workbook",
        type=Path,
        metavar="PATH",
        help="SFRAT's example_failure_data_sets.xlsx, which holds most of Park and Lee's data",
    )


def _papers(arguments: argparse.Namespace) -> None:
    from srgm_teach.papers.audit import claims

    found = claims(workbook=arguments.workbook)
    if arguments.json:
        print_json(found.to_json())
    else:
        print(found)
