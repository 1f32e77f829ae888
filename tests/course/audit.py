"""Run a lesson once, and list everything that goes wrong in it."""

import copy
import json
import re
from pathlib import Path

from nbformat.v4 import new_code_cell, new_notebook

from srgm_teach.course.lessons import is_solution
from srgm_teach.course.refreshing import complaints, execute
from tests.course import prose

CHECK_CALL = re.compile(r'\bcheck\(\s*"([^"]+)"')
IN_KERNEL = Path(__file__).with_name("in_kernel.py")


def _task(cell):
    computed = {text: code for text, code in prose.quotes(cell).items() if not code.startswith(prose.GIVEN)}
    solution = "\n".join(prose.PYTHON_BLOCK.findall(cell.source)) if is_solution(cell) else ""
    return {"solution": solution, "quotes": computed}


def _with_probes(notebook, results):
    cells, tasks = [new_code_cell("_snapshots = []")], []
    for cell in notebook.cells:
        if cell.cell_type == "code":
            cells.append(copy.deepcopy(cell))
        elif any((task := _task(cell)).values()):
            tasks.append(task)
            cells.append(new_code_cell("_snapshots.append(dict(globals()))"))
    report = f"__import__('runpy').run_path({str(IN_KERNEL)!r})['report']"
    last = f"# solutions and quotes\n{report}({tasks!r}, _snapshots, globals(), {str(results)!r})"
    return new_notebook(cells=[*cells, new_code_cell(last)]), tasks


def problems_when_run(notebook, folder):
    """Errors, warnings, exercises that come answered, solutions that fail and figures that are off."""
    results = folder / "audit.json"
    probed, tasks = _with_probes(notebook, results)
    execute(probed, folder, stills=False)
    if problems := complaints(probed):
        return problems
    for cell in probed.cells[:-1]:
        shown = "".join(output.get("data", {}).get("text/plain", "") for output in cell.outputs)
        for label in CHECK_CALL.findall(cell.source):
            if f"Exercise {label}: waiting" not in shown:
                problems.append(f"Exercise {label} must end its cell, and start unanswered.")
    for task, result in zip(tasks, json.loads(results.read_text(encoding="utf-8")), strict=True):
        if result["solution"]:
            problems.append(
                f"The solution of {CHECK_CALL.findall(task['solution'])} gives {result['solution']}"
            )
        for quoted, value in result["quotes"].items():
            if isinstance(value, str) or not prose.agrees(quoted, value):
                problems.append(f"The prose says {quoted!r}, but {task['quotes'][quoted]} is {value}.")
    return problems
