"""The ``srgm-teach`` command.

Each command is a pair: a function that declares its arguments, listed in ``_COMMANDS``, and one that runs
it. The second imports what it needs, so that ``--help`` loads no scientific library.
"""

from __future__ import annotations

import argparse
import codecs
import io
import json
import math
import os
import shlex
import sys
import unicodedata
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any, NoReturn

PROGRAM = "srgm-teach"

_SWITCH = {"action": argparse.BooleanOptionalAction}
# The options of read_failures, as flags.
_READING: dict[str, dict[str, Any]] = {
    "sheet": {"metavar": "S", "help": "a workbook's sheet, by name"},
    "header_row": {"type": int, "metavar": "N", "help": "the row of the headings, from 1; 0 for none"},
    "layout": {
        "choices": ("times", "gaps", "counts", "cumulative", "dates"),
        "help": "what the column holds",
    },
    "column": {"metavar": "C", "help": "the column of failures, by heading or letter"},
    "time_column": {"metavar": "C", "help": "for counts, the column of periods"},
    "periods": {"choices": ("ends", "lengths", "starts"), "help": "what the column of periods holds"},
    "start": {"metavar": "T", "help": "when observation began: a number or a date"},
    "end": {"metavar": "T", "help": "when observation stopped"},
    "unit": {"metavar": "U", "help": "the unit of time; dates are converted to it"},
    "group": {"metavar": "G", "help": "count failures in periods of this length, or by day, week or month"},
    "sort": {"action": "store_true", "default": None, "help": "put the rows in order of time"},
    "dayfirst": _SWITCH | {"help": "whether 01/02 is 1 February"},
    "yearfirst": _SWITCH | {"help": "whether 01/02/03 is in 2001"},
    "decimal": {"choices": (".", ","), "metavar": "MARK", "help": "the decimal mark: . or ,"},
    "encoding": {"metavar": "E", "help": "of a text file, such as cp949"},
}
_TARGETS = {
    "fraction": "the share of the faults to find (0.95 if there is no other goal)",
    "intensity": "the highest failure rate allowed",
    "reliability": "the chance that a mission has no failure",
    "mission": "the length of that mission",
}
_COSTS = {
    "c0": "a fix in testing",
    "cw": "a fix under warranty",
    "cL": "a fix after the warranty",
    "ct0": "a unit of testing time",
    "ctw": "a unit of warranty time",
    "cp": "a patch",
    "life": "the time in use after release",
    "patches": "the number of patches under warranty",
}
_IN_ASCII = {
    "–": "-",
    "−": "-",
    "—": "-",
    "±": "+/-",
    "²": "2",
    "∞": "inf",
    "Δ": "d",
    "×": "x",
    "≥": ">=",
    "≤": "<=",
}


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        self.exit(2, f"{PROGRAM}: {message}. See `{self.prog} --help`.\n")


def _command(commands: Any, name: str, run: Any, summary: str, details: str = "") -> argparse.ArgumentParser:
    description = f"{summary.capitalize()}. {details}".strip()
    parser: argparse.ArgumentParser = commands.add_parser(
        name, help=summary, description=description, allow_abbrev=False
    )
    parser.set_defaults(run=run)
    return parser


def _counted(number: int, noun: str) -> str:
    return f"{number} {noun}{'' if number == 1 else 's'}"


def _declare_lab(commands: Any) -> None:
    parser = _command(
        commands,
        "lab",
        _lab,
        "open the course in a browser",
        "Lessons that FOLDER lacks are copied there, and none is ever overwritten. FOLDER is srgm-lessons by "
        "default, or notebooks in a checkout. Other options, such as --port=8890, go to JupyterLab.",
    )
    parser.usage = f"{PROGRAM} lab [FOLDER] [JUPYTER OPTION]..."
    # Only Jupyter knows which of its options take a value, so argparse leaves all these words alone.
    parser.set_defaults(words=[])


def _lab(arguments: argparse.Namespace) -> None:
    from srgm_teach.course import lab, lessons

    folder, options = lab.separate_folder(arguments.words)
    if added := lessons.add_missing_lessons(folder):
        print(f"Copied {_counted(len(added), 'file')} to {folder.resolve()}.", flush=True)
    lab.start_lab(folder, options)


def _declare_fit(commands: Any) -> None:
    parser = _command(
        commands,
        "fit",
        _fit,
        "fit models to a file of failures, and decide when to release",
        "FILE is CSV, TSV, text or xlsx. A goal or a report adds the decision to the ranking.",
    )
    parser.usage = (
        f"{PROGRAM} fit FILE [--model NAME]... [--sheet S] [--json] [--report OUT.html] [OPTION]..."
    )
    add = parser.add_argument
    add("file", type=Path, metavar="FILE")
    add("--model", action="append", metavar="NAME", help="fit this model; may be repeated (default: all)")
    add("--rank-by", default="aic", choices=("aic", "bic", "holdout", "prequential"), help="default: aic")
    add("--json", action="store_true", help="print a list with one object a model, best first")
    add("--report", type=Path, metavar="OUT.html", help="write the report")
    add("--tables", type=Path, metavar="FOLDER", help="write the report's tables as CSV")
    add = parser.add_argument_group("reading the file (most files need none of these)").add_argument
    for name, settings in _READING.items():
        add(_flag(name), **settings)
    add("--no-time-column", dest="time_column", action="store_false", default=None, help="number the periods")
    add = parser.add_argument_group("the decision (times are in the data's unit)").add_argument
    add("--use", metavar="NAME", help="the model to decide with (default: the best that can price a release)")
    add(
        "--refits", type=int, metavar="N", help="the size of the bootstrap (default: 200); 0 for no intervals"
    )
    for name, meaning in _TARGETS.items():
        add(_flag(name), type=float, metavar="X", help=meaning)
    add = parser.add_argument_group("costs (give all eight, or none)").add_argument
    for name, meaning in _COSTS.items():
        add(_flag(name), type=float, metavar="X", help=meaning)
    add("--equation", choices=("2.11", "2.10"), help="the rate is frozen between patches (default), or falls")


def _flag(name: str) -> str:
    return f"--{name.replace('_', '-')}"


def _given(arguments: argparse.Namespace, names: Iterable[str]) -> dict[str, Any]:
    return {name: value for name in names if (value := getattr(arguments, name)) is not None}


def _fit(arguments: argparse.Namespace) -> None:
    from srgm_teach.errors import InputError
    from srgm_teach.report import text
    from srgm_teach.report.analysis import Analysis
    from srgm_teach.report.estimate import REFITS, Estimate, require_refits
    from srgm_teach.report.goals import Goals
    from srgm_teach.report.ranking import Ranking

    # All that can be refused is refused before the waiting starts.
    goals = Goals(**_given(arguments, _TARGETS), costs=_given(arguments, [*_COSTS, "equation"]) or None)
    refits = require_refits(REFITS if arguments.refits is None else arguments.refits)
    asked, written = (
        _given(arguments, [*_TARGETS, *_COSTS, "use", "refits"]),
        _given(arguments, ["report", "tables"]),
    )
    if arguments.json and asked and not written:
        raise InputError(f"{_flag(next(iter(asked)))} would go unused: --json lists only fits. Add --report.")
    data = _read(arguments)
    if arguments.report:
        _check_report(arguments.report, arguments.file)
    models = [*arguments.model, arguments.use] if arguments.model and arguments.use else arguments.model

    with _progress() as progress:
        ranking = Ranking.of(data, models, arguments.rank_by, progress)
        parts = [text.comparison(ranking)]
        if asked or written:
            chosen = ranking.usable(arguments.use or ranking.suggested)
            analysis = Analysis.of(ranking, Estimate.of(chosen, refits, progress=progress), goals, progress)
            parts.append(str(analysis))
            if arguments.tables:
                files = analysis.save_tables(arguments.tables)
                parts.append(f"Wrote {_counted(len(files), 'table')} to {arguments.tables}.")
            if arguments.report:
                analysis.save(arguments.report)
                parts.append(f"Wrote the report to {arguments.report}.")
    if not arguments.json:
        print("\n\n".join(parts))
        return
    fields = ("status", "params", "loglik", "aic", "message")
    _print_json(
        [
            {"model": name} | {key: getattr(fit, key) for key in fields}
            for name, fit in ranking.table.fits.items()
        ]
    )


def _read(arguments: argparse.Namespace) -> Any:
    """The reader names a Python argument as the remedy; here it must be a flag."""
    from srgm_teach.errors import InputError
    from srgm_teach.failures.reader import ReadError, read_failures
    from srgm_teach.failures.reader.error import listed

    try:
        return read_failures(arguments.file, **_given(arguments, _READING))
    except ReadError as error:
        if error.argument not in _READING:
            raise
        flag = _flag(error.argument)
        switches = [flag if on else f"--no-{flag[2:]}" for on in error.choices if isinstance(on, bool)]
        values = [shlex.quote(str(choice)) for choice in error.choices if not isinstance(choice, bool)]
        ways = [f"{flag} {listed(values, 'or', limit=40)}", *switches] if values else switches
        remedy = f"Pass {' or '.join(ways)}." if ways else f"The option is {flag}."
        raise InputError(f"{error.reason} {remedy}") from None


def _check_report(report: Path, source: Path) -> None:
    from srgm_teach.errors import InputError

    if report.exists() and report.samefile(source.expanduser()):
        raise InputError(f"--report {report} would overwrite the data. Choose a name such as report.html.")
    if report.exists() and report.suffix.lower() not in (".html", ".htm"):
        raise InputError(f"--report {report} exists and is no HTML file. Choose a name such as report.html.")
    if not report.parent.is_dir():
        raise InputError(
            f"--report {report} is in a folder that does not exist. Create {report.parent} first."
        )


@contextmanager
def _progress() -> Iterator[Callable[[int, int, str], None]]:
    """One line that is wiped afterwards, and only where somebody watches."""

    def show(what: str) -> None:
        if sys.stderr.isatty():
            print(f"\r{what[:79]:79}\r", end="", file=sys.stderr, flush=True)

    try:
        yield lambda done, total, what: show(what)
    finally:
        show("")


def _print_json(value: Any) -> None:
    """Strict, and in ASCII: what is not a finite number is null."""

    def finite(item: Any) -> Any:
        if isinstance(item, dict):
            return {key: finite(each) for key, each in item.items()}
        if isinstance(item, list | tuple):
            return [finite(each) for each in item]
        return None if isinstance(item, float) and not math.isfinite(item) else item

    print(json.dumps(finite(value), indent=2, allow_nan=False))


def _declare_papers(commands: Any) -> None:
    parser = _command(commands, "papers", _papers, "recompute the numerical claims of the five papers")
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
        _print_json(found.to_json())
    else:
        print(found)


def _declare_student_copies(commands: Any) -> None:
    parser = _command(
        commands,
        "student-copies",
        _student_copies,
        "write the lessons without their worked solutions",
        "The exercises still check themselves. No existing file is overwritten.",
    )
    parser.add_argument("folder", type=Path, metavar="FOLDER", help="where to write the copies")
    parser.add_argument("--from", dest="source", type=Path, metavar="LESSONS", help="your own edited lessons")


def _student_copies(arguments: argparse.Namespace) -> None:
    from srgm_teach.course.lessons import write_student_copies

    written = write_student_copies(arguments.folder, arguments.source)
    print(f"Wrote {_counted(len(written), 'notebook')} without solutions to {arguments.folder}.")


def _declare_assign(commands: Any) -> None:
    parser = _command(
        commands,
        "assign",
        _assign,
        "write a data set for each student, and the instructor's key",
        "A student's data depend on the name and the options alone, not on the rest of the roster.",
    )
    parser.add_argument("roster", type=Path, metavar="ROSTER", help="a UTF-8 text file, one name a line")
    parser.add_argument("folder", type=Path, metavar="FOLDER", help="where to write handouts/ and key.csv")
    parser.add_argument("--seed", required=True, help="any phrase; whoever knows it can rebuild the key")
    parser.add_argument(
        "--model",
        default="goel_okumoto",
        metavar="NAME",
        help="goel_okumoto (the default), delayed_s, inflection_s or weibull",
    )
    parser.add_argument("--counts", action="store_true", help="counts in periods instead of failure times")


def _assign(arguments: argparse.Namespace) -> None:
    from srgm_teach.course.assignments import write_assignments
    from srgm_teach.course.roster import read_roster

    names, folder = read_roster(arguments.roster), arguments.folder
    write_assignments(names, folder, arguments.seed, arguments.model, counts=arguments.counts)
    print(f"Wrote {_counted(len(names), 'data set')} to {folder / 'handouts'}. Keep {folder / 'key.csv'}.")


def _declare_refresh(commands: Any) -> None:
    parser = _command(
        commands,
        "refresh",
        _refresh,
        "run notebooks and store their outputs",
        "Explorers are stored as still pictures. A notebook that fails, warns or reaches 1 MB is left alone.",
    )
    parser.add_argument("notebooks", type=Path, nargs="+", metavar="NOTEBOOK")


def _refresh(arguments: argparse.Namespace) -> None:
    from srgm_teach.course.refreshing import refresh

    for path in arguments.notebooks:
        print(f"{path}: {refresh(path) / 1000:.0f} kB", flush=True)


_COMMANDS = (
    _declare_lab,
    _declare_fit,
    _declare_papers,
    _declare_student_copies,
    _declare_assign,
    _declare_refresh,
)


def _parse(argv: Sequence[str] | None) -> argparse.Namespace:
    parser = _Parser(prog=PROGRAM, description="A course and toolkit for software reliability growth models.")
    commands = parser.add_subparsers(title="commands", metavar="COMMAND", required=True)
    for declare in _COMMANDS:
        declare(commands)
    arguments, rest = parser.parse_known_args(argv)
    if "words" in arguments:
        arguments.words = rest
    elif rest:
        parser.error(f"unrecognized arguments: {' '.join(rest)}")
    return arguments


def _spell_out(error: Any) -> tuple[str, int]:
    """For a character that the console lacks: a likeness, a Greek letter's name, or else its code."""
    character = error.object[error.start]
    name = unicodedata.name(character, "")
    greek = name.split()[-1].lower().replace("lamda", "lambda") if name.startswith("GREEK") else ""
    return _IN_ASCII.get(character) or greek or ascii(character)[1:-1], error.start + 1


def main(argv: Sequence[str] | None = None) -> int:
    """Run one command, and return its exit status."""
    codecs.register_error("srgm_teach.spell_out", _spell_out)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="srgm_teach.spell_out")
    arguments = _parse(argv)
    from srgm_teach.errors import InputError

    try:
        arguments.run(arguments)
        sys.stdout.flush()
    except BrokenPipeError:
        # The reader, such as `head`, has had enough. Python would flush again on its way out.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 1
    except InputError as error:
        message = str(error)
    except OSError as error:
        message = f"{error.filename}: {error.strerror}." if error.filename else str(error)
    except KeyboardInterrupt:
        return 130
    else:
        return 0
    print(f"{PROGRAM}: {message}", file=sys.stderr)
    return 1
