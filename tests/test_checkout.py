"""The connectors lie beside the package in a clone, and inside it in a wheel. Both must give `fcspan.connectors`."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]


def copy(name, target):
    shutil.copytree(ROOT / name, target, ignore=shutil.ignore_patterns("__pycache__"))


def python(folder, *arguments, site=False, stdin=b""):
    """Without `site`, the dependencies are on the path, but the finder of an editable install isn't loaded."""
    libraries = os.pathsep.join(path for path in sys.path if path.endswith("-packages"))
    command = [sys.executable, *([] if site else ["-S"]), *arguments]
    environment = os.environ | {"PYTHONPATH": libraries}
    return subprocess.run(command, cwd=folder, env=environment, input=stdin, stdout=subprocess.PIPE, check=True).stdout


@pytest.fixture(scope="module")
def clone(tmp_path_factory):
    folder = tmp_path_factory.mktemp("clone")
    copy("fcspan", folder / "fcspan")
    copy("connectors", folder / "connectors")
    return folder


@pytest.mark.parametrize("site", [False, True])
def test_a_clone_uses_its_own_connectors(clone, site):
    found = python(clone, "-c", "import fcspan.connectors.sql.rows as it; print(it.__file__)", site=site)
    assert found.decode().strip() == str(clone / "connectors/sql/rows.py")


def test_the_command_line_runs_in_a_clone(clone):
    (clone / "a.txt").write_text("a 12")
    rows = python(clone, "-m", "fcspan", "run", "-e", r"Ans(x) <- find(doc, /(?<x>\d+)/).", "a.txt")
    assert rows == b"doc_id,x,x_start,x_end\na.txt,12,2,4\n"


def test_a_worker_that_has_imported_nothing_can_unpickle(clone):
    dump = "import pickle, sys, fcspan.connectors.partitions as it; pickle.dump(it.Task, sys.stdout.buffer)"
    load = "import pickle, sys; print(pickle.load(sys.stdin.buffer).__module__)"
    assert python(clone, "-c", load, stdin=python(clone, "-c", dump)) == b"fcspan.connectors.partitions\n"


def test_an_install_ignores_another_package_called_connectors(tmp_path):
    copy("fcspan", tmp_path / "fcspan")
    copy("connectors", tmp_path / "fcspan/connectors")
    (tmp_path / "connectors").mkdir()
    (tmp_path / "connectors/__init__.py").write_text("raise ImportError")
    found = python(tmp_path, "-c", "import fcspan.connectors as it; print(it.__path__[0])")
    assert found.decode().strip() == str(tmp_path / "fcspan/connectors")
