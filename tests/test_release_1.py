"""What users stored with release 1 still works: their copies of the lessons, handouts, keys and settings."""

import csv
import io
import os
import subprocess
from pathlib import Path

import nbformat
import pytest
from traitlets import import_item

import srgm_teach as srgm
from srgm_teach.cli import main
from srgm_teach.course.lessons import read_notebook
from tests.course import audit

RELEASE = "e53b425"
ROOT = Path(__file__).parent.parent
STORED = ROOT / "tests" / "fixtures" / "release_1"
NOTEBOOKS = """00_start_here 01_failure_data_and_trend 02_goel_okumoto 03_inverse_exponential
04_gompertz_curves 05_family_of_models 06_jelinski_moranda_to_littlewood 07_imperfect_debugging
08_what_data_cannot_tell 09_choosing_a_model 10_release_and_warranty 11_build_your_own_model workbench"""


def released(path, commit=RELEASE):
    """A file as it was released, from git's history."""
    try:
        shown = subprocess.run(["git", "show", f"{commit}:{path}"], cwd=ROOT, capture_output=True, check=True)
    except (OSError, subprocess.CalledProcessError):
        (pytest.fail if os.environ.get("CI") else pytest.skip)(f"This needs git and the commit {commit}.")
    return shown.stdout.decode()


def assert_copy_runs(name, commit, folder):
    path = f"notebooks/{name}.ipynb"
    notebook = nbformat.reads(released(path, commit), as_version=4)
    if (ROOT / path).exists() and audit.what_is_tried(notebook) == audit.what_is_tried(
        read_notebook(ROOT / path)
    ):
        pytest.skip("Today's lesson has the same code, solutions and figures, and its own test runs them.")
    problems = audit.problems_when_run(notebook, folder)
    assert not problems, "\n".join(problems)


@pytest.mark.parametrize("name", NOTEBOOKS.split())
def test_a_students_copy_runs_with_its_worked_solutions_and_figures(name, tmp_path):
    assert_copy_runs(name, RELEASE, tmp_path)


def key_rows(folder):
    return list(csv.DictReader(io.StringIO((folder / "key.csv").read_text(encoding="utf-8-sig"))))


@pytest.mark.parametrize(("kind", "options"), [("times", []), ("counts", ["--counts", "--model=weibull"])])
def test_assign_writes_the_same_handouts_and_key(kind, options, tmp_path):
    assert main(["assign", str(STORED / "roster.txt"), str(tmp_path), "--seed=first release", *options]) == 0
    for old, new in zip(key_rows(STORED / kind), key_rows(tmp_path), strict=True):
        for column, value in old.items():
            if column in ("student", "file", "model"):
                assert new[column] == value
            else:
                # The key has six digits, and the last may round either way.
                assert float(new[column]) == pytest.approx(float(value), rel=2e-5), column
        handout = STORED / kind / "handouts" / old["file"]
        assert (tmp_path / "handouts" / old["file"]).read_bytes() == handout.read_bytes()
        data = srgm.read_failures(handout)
        assert (data.kind, data.total) == (kind, int(old["failures"]))
        assert data.end == pytest.approx(float(old["end"]), rel=1e-5)


def test_the_class_that_jupyter_settings_name_is_still_a_connection():
    from jupyter_server.services.kernels.connection.base import BaseKernelWebsocketConnection

    name = "srgm_teach.course.connection.PromptConnection"
    assert name in released("docs/teaching.md")
    assert issubclass(import_item(name), BaseKernelWebsocketConnection)
