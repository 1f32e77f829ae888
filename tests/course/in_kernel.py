"""Runs in a lesson's kernel, to try the worked solutions and the quoted figures."""

import ast
import json
from pathlib import Path


def _last_value(code, namespace):
    *statements, last = ast.parse(code).body
    exec(compile(ast.Module(statements, []), "<solution>", "exec"), namespace)
    return eval(compile(ast.Expression(last.value), "<solution>", "eval"), namespace)


def watch(shell):
    """Keep the names as they are after each cell, from this one on. Returns what the last cell calls."""
    snapshots = []
    shell.events.register("post_run_cell", lambda _: snapshots.append(dict(shell.user_ns)))
    return lambda path: _report(Path(path), snapshots)


def _report(path, snapshots):
    """Each task sees the names as they were at its cell. A quote may also use names defined further down."""
    results, final = [], snapshots[-1]
    for task in json.loads(path.read_text(encoding="utf-8")):
        snapshot = dict(snapshots[task["after"]])
        result = {"solution": None, "quotes": {}}
        if task["solution"]:
            try:
                feedback = _last_value(task["solution"], snapshot)
                result["solution"] = None if feedback.status == "correct" else repr(feedback)
            except Exception as error:
                result["solution"] = repr(error)
        for quoted, expression in task["quotes"].items():
            try:
                result["quotes"][quoted] = float(eval(expression, final | snapshot))
            except Exception as error:
                result["quotes"][quoted] = repr(error)
        results.append([task, result])
    path.write_text(json.dumps(results), encoding="utf-8")
