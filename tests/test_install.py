"""The package works where users get it: installed, and away from the checkout."""

import os
import shutil
import subprocess
import sys
import sysconfig
import tomllib
import venv
from pathlib import Path

import nbformat
import pytest
from packaging.requirements import Requirement

ROOT = Path(__file__).parent.parent
LESSON = "01_failure_data_and_trend.ipynb"
FIT = """
import srgm_teach as srgm
print(srgm.__file__)
print(srgm.fit("goel_okumoto", srgm.load_dataset("chang_che")).params["a"])
"""


def run(*command, folder):
    clean = {name: value for name, value in os.environ.items() if not name.startswith(("PYTHON", "JUPYTER"))}
    result = subprocess.run(command, cwd=folder, env=clean, capture_output=True, text=True)
    assert result.returncode == 0, result.stdout + result.stderr
    return result.stdout


def new_environment(folder):
    """Its scripts folder. It sees our dependencies, but not the .pth file that points at the checkout."""
    venv.create(folder, symlinks=os.name != "nt")
    paths = sysconfig.get_paths("venv", vars={"base": str(folder), "platbase": str(folder)})
    Path(paths["purelib"], "dependencies.pth").write_text(sysconfig.get_path("purelib"))
    return Path(paths["scripts"])


def wheel(folder):
    # By way of the source distribution, as a release would be built.
    run(sys.executable, "-m", "build", "--no-isolation", "--outdir", folder / "dist", ROOT, folder=folder)
    return next((folder / "dist").glob("*.whl"))


def git_url(folder):
    if not (shutil.which("git") and (ROOT / ".git").exists()):
        pytest.skip("Installing by git URL needs git and a clone.")
    return f"git+{ROOT.as_uri()}"


@pytest.mark.parametrize("source", [wheel, git_url])
def test_an_installed_copy_fits_bundled_data_and_runs_a_lesson(source, tmp_path):
    scripts = new_environment(tmp_path / "env")
    python, command = scripts / "python", scripts / "srgm-teach"
    alone = ["--no-deps", "--no-index", "--no-build-isolation", "--ignore-installed"]
    run(python, "-m", "pip", "install", *alone, source(tmp_path), folder=tmp_path)

    imported_from, estimate = run(python, "-c", FIT, folder=tmp_path).splitlines()
    assert Path(imported_from).is_relative_to(tmp_path / "env")
    assert float(estimate) == pytest.approx(254.98754, abs=1e-4)

    run(command, "student-copies", "lessons", folder=tmp_path)
    lesson = tmp_path / "lessons" / LESSON
    notebook = nbformat.read(lesson, 4)
    notebook.cells.append(nbformat.v4.new_code_cell("import srgm_teach\nprint('from', srgm_teach.__file__)"))
    nbformat.write(notebook, lesson)
    run(command, "refresh", lesson, folder=tmp_path)
    assert nbformat.read(lesson, 4).cells[-1].outputs[0].text == f"from {imported_from}\n"


def test_every_dependency_is_pinned_within_its_range():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
    lines = (ROOT / "requirements.txt").read_text(encoding="utf-8").splitlines()
    pins = dict(line.split("==") for line in lines if "==" in line)
    for requirement in map(Requirement, project["dependencies"]):
        assert pins[requirement.name] in requirement.specifier


@pytest.mark.skipif(not shutil.which("make"), reason="make is not installed")
def test_make_lab_keeps_a_learners_work_out_of_the_committed_files():
    # An outer `make test ARGS=...` hands its variables down through MAKEFLAGS and the environment.
    plan = run("make", "--dry-run", "lab", "ARGS=", folder=ROOT)
    folder = plan.partition("srgm-teach lab ")[2].split()[0]
    assert f"/{folder}/" in (ROOT / ".gitignore").read_text().splitlines()
    assert f"srgm-teach lab {folder}\n" in (ROOT / "README.md").read_text(encoding="utf-8")
