"""Runs in a lesson's kernel after its last cell, to try the worked solutions and the quoted figures."""

import ast
import json


def _last_value(code, namespace):
    *statements, last = ast.parse(code).body
    exec(compile(ast.Module(statements, []), "<solution>", "exec"), namespace)
    return eval(compile(ast.Expression(last.value), "<solution>", "eval"), namespace)


def report(tasks, snapshots, final, path):
    """Each task sees the names as they were at its cell. A quote may also use names defined further down."""
    results = []
    for task, snapshot in zip(tasks, snapshots, strict=True):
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
        results.append(result)
    with open(path, "w", encoding="utf-8") as file:
        json.dump(results, file)
