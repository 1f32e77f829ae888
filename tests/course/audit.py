"""Run a lesson once, and list everything that goes wrong in it."""

import copy
import json
import re
from pathlib import Path

from nbformat.v4 import new_code_cell

from srgm_teach.course.lessons import is_solution
from srgm_teach.course.refreshing import complaints, execute
from tests.course import prose

CHECK_CALL = re.compile(r'\bcheck\(\s*"([^"]+)"')
IN_KERNEL = Path(__file__).with_name("in_kernel.py")


def _task(cell):
    computed = {text: code for text, code in prose.quotes(cell).items() if not code.startswith(prose.GIVEN)}
    solution = "\n".join(prose.PYTHON_BLOCK.findall(cell.source)) if is_solution(cell) else ""
    return {"solution": solution, "quotes": computed}


def what_is_tried(notebook):
    """All of ``notebook`` that a run can find fault with: its code, solutions and figures, in order."""
    tried = []
    for cell in notebook.cells:
        if cell.cell_type == "code":
            tried.append(cell.source)
        elif cell.cell_type == "markdown" and any(_task(cell).values()):
            tried.append(_task(cell))
    return tried


def probed(notebook, folder):
    """``notebook`` between two cells that try its solutions and figures, and write to ``folder``."""
    tasks, cells_run = [], 0
    for cell in notebook.cells:
        if cell.cell_type == "code" and cell.source.strip():
            cells_run += 1
        elif cell.cell_type == "markdown":
            task = _task(cell)
            if task["solution"] or task["quotes"]:
                tasks.append(task | {"after": cells_run})
    path = folder / "audit.json"
    path.write_text(json.dumps(tasks), encoding="utf-8")
    first = f"_report = __import__('runpy').run_path({str(IN_KERNEL)!r})['watch'](get_ipython())"
    result = copy.deepcopy(notebook)
    result.cells = [new_code_cell(first), *result.cells, new_code_cell(f"_report({str(path)!r})")]
    return result


def problems_when_run(notebook, folder):
    """The problems of ``notebook``, run in a kernel with no browser."""
    notebook = probed(notebook, folder)
    execute(notebook, folder, stills=False)
    return problems_after_run(notebook, folder)


def problems_after_run(notebook, folder):
    """Errors, warnings, exercises that come answered, solutions that fail and figures that are off."""
    if problems := complaints(notebook):
        return problems
    for cell in notebook.cells:
        shown = "".join(output.get("data", {}).get("text/plain", "") for output in cell.get("outputs", ()))
        for label in CHECK_CALL.findall(cell.source) if cell.cell_type == "code" else ():
            if f"Exercise {label}: waiting" not in shown:
                problems.append(f"Exercise {label} must end its cell, and start unanswered.")
    for task, result in json.loads((folder / "audit.json").read_text(encoding="utf-8")):
        if result["solution"]:
            problems.append(
                f"The solution of {CHECK_CALL.findall(task['solution'])} gives {result['solution']}"
            )
        for quoted, value in result["quotes"].items():
            if isinstance(value, str) or not prose.agrees(quoted, value):
                problems.append(f"The prose says {quoted!r}, but {task['quotes'][quoted]} is {value}.")
    return problems
