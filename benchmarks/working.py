"""Does a worksheet give the right verdict, and how soon?

    python -m benchmarks.working verdicts [part of a derivation's label ...]
    python -m benchmarks.working paper
    python -m benchmarks.working lessons
    python -m benchmarks.working speed FOLDER_OF_ANOTHER_RELEASE

`verdicts` types each step of our own derivations in four notations, as it is and with a slip. `paper`
marks all the workings in tests/fixtures/workings.json, whole and a line at a time. `lessons` pastes each
displayed equation of a lesson into its worksheets. `speed` times each line of the course's own solutions, in
a fresh process for each release, the two taking turns.
"""

import json
import statistics
import subprocess
import sys
from collections import Counter
from pathlib import Path

from srgm_teach.symbolic import check_working
from srgm_teach.symbolic.working.lines import as_lines
from tests.symbolic.mutants import shipped
from tests.symbolic.working import notations, test_paper_workings

# As in a worksheet, all the lines so far are marked again for each new one.
_TIMER = """
import json, sys, time
from srgm_teach.symbolic import check_working
check_working(["diff(x^2, x) = 4", "x = 2"], "x")
times = []
for lines, unknown, assume in json.load(sys.stdin):
    for count in range(1, len(lines) + 1):
        start = time.process_time()
        check_working(lines[:count], unknown if count == len(lines) else None, assume=assume)
        times.append(time.process_time() - start)
print(json.dumps(times))
"""
_TURNS = 3


def verdicts(wanted: list[str]) -> None:
    outcomes: Counter[tuple[str, str]] = Counter()
    for label, derive in shipped().items():
        if wanted and not any(part in label for part in wanted):
            continue
        for case in notations.cases(label, derive()):
            for notation in notations.NOTATIONS:
                marked = check_working(case.lines(notation), assume=case.assume)
                outcome = notations.outcome(marked, case)
                outcomes[notation, outcome] += 1
                if outcome != "exact":
                    print(f"{outcome}: {case.label}\n{marked!r}", flush=True)
    for (notation, outcome), count in sorted(outcomes.items()):
        print(f"{notation:10}{outcome:7}{count}")


def paper() -> None:
    missed = early = 0
    for case in test_paper_workings.WORKINGS:
        try:
            test_paper_workings.test_only_the_line_with_the_slip_gets_a_cross(case)
        except AssertionError as error:
            missed += 1
            print(f"{case['lines']}\n{error}", flush=True)
        for mark in [] if "label" in case else test_paper_workings.crosses_while_typing(case):
            early += 1
            print(f"{case['lines'][: mark.number]}\nCrossed while typing: {mark.message}", flush=True)
    print(
        f"Missed {missed} of {len(test_paper_workings.WORKINGS)}. Right lines crossed while typing: {early}."
    )


def lessons() -> None:
    statuses: Counter[str] = Counter()
    for label, exercise, equations in notations.worksheets():
        for equation in equations:
            mark = notations.pasted(exercise, equation)
            statuses["not read" if mark.pointer else mark.status] += 1
            if mark.status == "wrong" or mark.pointer:
                print(f"{label} {mark.status}: {equation}\n    {mark.message}", flush=True)
    print(dict(statuses))


def speed(other: str) -> None:
    workings = [
        ([*as_lines(exercise.start), *as_lines(exercise.value)], exercise.unknown, exercise.assume)
        for _, exercise, _ in notations.worksheets()
    ]
    times: dict[str, list[float]] = {str(Path(__file__).parent.parent): [], other: []}
    for _ in range(_TURNS):
        for folder, measured in times.items():
            command = [sys.executable, "-c", _TIMER]
            timed = subprocess.run(
                command, input=json.dumps(workings), cwd=folder, capture_output=True, text=True, check=True
            )
            measured += json.loads(timed.stdout)
    for folder, measured in times.items():
        median, slow = statistics.median(measured), statistics.quantiles(measured, n=20)[-1]
        print(f"{folder}: median {1000 * median:.1f} ms, 95th percentile {1000 * slow:.0f} ms")


if __name__ == "__main__":
    match sys.argv[1:]:
        case ["verdicts", *wanted]:
            verdicts(wanted)
        case ["paper"]:
            paper()
        case ["lessons"]:
            lessons()
        case ["speed", other]:
            speed(other)
        case _:
            sys.exit(__doc__)
