import os
import runpy
import sys
from pathlib import Path

import pytest

# Set before NumPy loads. The tests run in parallel already, and kernels and servers inherit these.
for library in ("OMP", "OPENBLAS", "MKL"):
    os.environ.setdefault(f"{library}_NUM_THREADS", "1")

STARTUP = Path(__file__).parent / "tests" / "startup"
runpy.run_path(str(STARTUP / "sitecustomize.py"))
os.environ["PYTHONPATH"] = os.pathsep.join(filter(None, [str(STARTUP), os.environ.get("PYTHONPATH")]))


# What `make quick` leaves out, by how its path starts.
SLOW = (
    # These start kernels, servers or browsers, or run a whole analysis.
    "tests/browser/",
    "tests/course/",
    "tests/report/",
    "tests/workbench/",
    "tests/test_",
    # These simulate, search widely, or read large files.
    "tests/assessment/test_combined.py",
    "tests/assessment/test_goodness.py",
    "tests/assessment/test_planned.py",
    "tests/estimation/test_posterior.py",
    "tests/estimation/test_uncertainty.py",
    "tests/failures/reader/test_limits.py",
    "tests/failures/reader/test_properties.py",
    "tests/failures/reader/test_workbook.py",
    "tests/models/test_covariates.py",
    "tests/models/test_own_models.py",
    "tests/models/test_published_models.py",
    "tests/symbolic/test_changing_assumptions.py",
)


def pytest_addoption(parser):
    parser.addoption("--quick", action="store_true", help="leave out the slow tests, and repeat none")


def pytest_collection_modifyitems(config, items):
    """With --quick, a test that has many cases runs only its first."""
    if not config.getoption("--quick"):
        return
    chosen, left_out = {}, []
    for item in items:
        test = item.nodeid.partition("[")[0]
        if test in chosen or test.startswith(SLOW):
            left_out.append(item)
        else:
            chosen[test] = item
    config.hook.pytest_deselected(items=left_out)
    items[:] = chosen.values()


def pytest_configure(config):
    # On a new machine Matplotlib may announce its font cache on stderr, which a lesson would be blamed for.
    if not hasattr(config, "workerinput"):
        import matplotlib.font_manager  # noqa: F401


@pytest.fixture
def write_notebook(tmp_path):
    """Write a notebook of the given cells, where a string is a code cell, and return its path."""
    import nbformat

    def write(*cells, name="lesson.ipynb"):
        made = [nbformat.v4.new_code_cell(cell) if isinstance(cell, str) else cell for cell in cells]
        path = tmp_path / name
        path.parent.mkdir(parents=True, exist_ok=True)
        nbformat.write(nbformat.v4.new_notebook(cells=made), path)
        return path

    return write


@pytest.fixture(autouse=True)
def _tidy_examples(request):
    """A docstring's example runs in an empty folder, and leaves no figure open."""
    if not isinstance(request.node, pytest.DoctestItem):
        yield
        return
    request.getfixturevalue("monkeypatch").chdir(request.getfixturevalue("tmp_path"))
    yield
    if "matplotlib.pyplot" in sys.modules:
        sys.modules["matplotlib.pyplot"].close("all")
