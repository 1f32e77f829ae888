"""How fast the explorers answer, in real JupyterLab and Chromium: ``python -m benchmarks.explorers``."""

import json
from pathlib import Path
from statistics import median

from benchmarks.measuring import LIBRARIES, Row
from tests.browser.harness import Notebook, start_lab

# The slider that is moved in each explorer.
EXPLORERS = {"imperfect_debugging": "p", "warranty": "ct0", "nhpp": "b", "gaps": "phi"}
ROUNDS = 3
MOVES = 2000
_FRAME = ".srgm-marks"

SET_UP = '''
import gc, json, psutil
import ipywidgets as widgets
import matplotlib.pyplot as plt
from srgm_teach import explorers
from srgm_teach.explorers.view import WIDTH, Grid

made = {}

def named(widget, slider, name):
    slider.add_class("bench-slider")
    return widget.add_class(f"bench-{name}")

def ours(name, control):
    made[name] = getattr(explorers, name)(), control
    return named(made[name][0], made[name][0].controls[control].track, name)

def with_pyplot(name):
    """The same numbers and panels at the same size, in a new pyplot figure for every move."""
    explorer, control = made[name]
    values, stops = explorer.values, explorer.controls[control].stops

    def draw(stop):
        view = explorer.draw(**values | {control: stops[stop]})
        grid = Grid(len(view.panels))
        size = WIDTH / 100, grid.height / 100
        figure, axes = plt.subplots(grid.count // grid.columns, grid.columns, figsize=size, dpi=100)
        for panel, ax in zip(view.panels, axes.flat):
            panel.draw(ax)
        plt.show()
        print(view.readouts)

    slider = widgets.IntSlider(explorer.controls[control].track.value, max=len(stops) - 1)
    return named(widgets.interactive(draw, stop=slider), slider, f"{name}-pyplot")

def bare():
    slider, echo = widgets.IntSlider(50), widgets.HTML("<output>50</output>")
    slider.observe(lambda change: setattr(echo, "value", f"<output>{change.new}</output>"), "value")
    return named(widgets.VBox([slider, echo]), slider, "bare")

def megabytes_after(moves):
    """Sweep each slider from end to end and back, rescaling and all."""
    for explorer, control in made.values():
        track = explorer.controls[control].track
        for move in range(moves // len(made)):
            track.value = abs(3 * move % (2 * track.max) - track.max)
    gc.collect()
    return psutil.Process().memory_info().rss / 1e6
'''


def _slider_rows(notebook: Notebook, name: str) -> list[Row]:
    sides = {name: (_FRAME, 12), "bare": ("output", 12), f"{name}-pyplot": ("img", 2)}
    times: dict[str, list[float]] = {side: [] for side in sides}
    # Taking turns spreads any other load on the machine over all three.
    for _ in range(ROUNDS):
        for side, (picture, count) in sides.items():
            times[side] += notebook.page.evaluate("given => bench.steps(given)", [side, picture, count])
    step, bare, pyplot = map(median, times.values())
    drags = [
        notebook.page.evaluate("given => bench.drag(given)", [name, (-1) ** turn]) for turn in range(ROUNDS)
    ]
    drawn = int(notebook.evaluate(f"print(made[{name!r}][0].controls[{EXPLORERS[name]!r}].track.value)"))
    if drawn != drags[-1]["stop"] or min(drag["lag"] for drag in drags) <= 0:
        raise RuntimeError(f"The last picture of {name} is not for where the slider was let go: {drags}")
    lag, rate = median(drag["lag"] for drag in drags), median(drag["pictures"] for drag in drags) / 2
    work, ours = f"Slider to new picture, {name}", f"{step:.0f} ms"
    return [
        Row(
            work,
            ours,
            f"interact with pyplot, {pyplot:.0f} ms",
            pyplot / step,
            "≥ 8× faster",
            pyplot >= 8 * step,
        ),
        Row(work, ours, f"bare round trip, {bare:.0f} ms", step / bare, "toward 1.5×", step <= 1.5 * bare),
        Row(
            f"Last picture after a 2 s drag, {name}",
            f"{lag:.0f} ms ({rate:.0f} pictures a second)",
            f"one step, {step:.0f} ms",
            lag / step,
            "≤ 2×",
            lag <= 2 * step,
        ),
    ]


def _memory_rows(notebook: Notebook) -> list[Row]:
    # The first sweeps fill the bounded caches of backgrounds and glyphs.
    before, after = json.loads(notebook.evaluate(f"print([megabytes_after(600), megabytes_after({MOVES})])"))
    work, ours = f"Kernel with four explorers, after {MOVES:,} slider moves", f"{after:.0f} MB"
    return [
        Row(
            work,
            ours,
            f"before them, {before:.0f} MB",
            after / before,
            "no growth (≤ 1.01×)",
            after <= 1.01 * before,
        ),
        Row(work, ours, "Binder's 1,000 MB", after / 1000, "≤ 400 MB", after <= 400),
    ]


def _start_rows(notebook: Notebook) -> list[Row]:
    cells = {label: (f"import {names}; 1", ".jp-OutputArea-output") for label, names in LIBRARIES.items()}
    for name in EXPLORERS:
        cells[name] = (f"from srgm_teach import explorers; explorers.{name}()", _FRAME)
    times: dict[str, list[float]] = {label: [] for label in cells}
    for _ in range(ROUNDS):
        for label, cell in cells.items():
            times[label].append(notebook.page.evaluate("given => bench.fresh(given)", list(cell)) / 1000)
    seconds = {label: median(each) for label, each in times.items()}
    return [
        Row(
            f"Fresh kernel to {name} on screen",
            f"{seconds[name]:.2f} s",
            f"importing {label}, {seconds[label]:.2f} s",
            seconds[name] / seconds[label],
            "≤ 1.5×",
            seconds[name] <= 1.5 * seconds[label],
        )
        for name in EXPLORERS
        for label in LIBRARIES
    ]


def run(parts: tuple[str, ...] = ("sliders", "memory", "start")) -> list[Row]:
    """One row for each comparison, with both sides measured in this run."""
    script = Path(__file__).with_suffix(".js").read_text(encoding="utf-8")
    cells = [SET_UP, "bare()"]
    for name, control in EXPLORERS.items():
        cells += [f"ours({name!r}, {control!r})", f"with_pyplot({name!r})"]
    rows = []
    with start_lab() as lab:
        if {"sliders", "memory"} & set(parts):
            with lab.open(cells) as notebook:
                notebook.run_all()
                notebook.page.evaluate(script)
                for name in EXPLORERS if "sliders" in parts else ():
                    rows += _slider_rows(notebook, name)
                rows += _memory_rows(notebook) if "memory" in parts else []
                if notebook.errors():
                    raise RuntimeError(f"The benchmark's notebook failed: {notebook.errors()}")
        if "start" in parts:
            with lab.open([""]) as notebook:
                notebook.page.evaluate(script)
                rows += _start_rows(notebook)
    return rows


if __name__ == "__main__":
    import sys

    for row in run(tuple(sys.argv[1:])) if sys.argv[1:] else run():
        print(row)
