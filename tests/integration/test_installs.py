"""fcspan as a user gets it: in a new environment, with Python started in the clone or away from it."""

import json
import shutil
import subprocess
import sys
import urllib.request
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]
UV = [sys.executable, "-m", "uv", "--quiet"]
RULES = 'include "std/patterns.fcd". Ans(x) <- Email(x).'


def run(*command, **options):
    return subprocess.run(command, check=True, stdout=subprocess.PIPE, encoding="utf-8", **options).stdout


@pytest.fixture(scope="module")
def repository(tmp_path_factory):
    """The project's files as they are now, committed or not."""
    folder = tmp_path_factory.mktemp("repository")
    for name in run(*"git ls-files -z --cached --others --exclude-standard".split(), cwd=ROOT).split("\0"):
        if (ROOT / name).is_file():
            (folder / name).parent.mkdir(parents=True, exist_ok=True)
            shutil.copy(ROOT / name, folder / name)
    (folder / "fcspan/plan/unlisted").mkdir()  # a new sub-package must be installed without being named anywhere
    (folder / "fcspan/plan/unlisted/__init__.py").touch()
    for command in [
        "init --quiet",
        "add --all",
        "-c user.name=test -c user.email=test@localhost commit --quiet -m copy",
    ]:
        run("git", *command.split(), cwd=folder)
    return folder


@pytest.mark.parametrize("way", ["wheel", "git"])
def test_an_install_runs_with_the_standard_library(repository, tmp_path, way):
    if way == "wheel":
        run(*UV, "build", "--python", sys.executable, "--out-dir", tmp_path, repository)  # by way of an sdist
        (package,) = tmp_path.glob("*.whl")
    else:
        package = f"git+{repository.as_uri()}"
    run(*UV, "venv", "--python", sys.executable, tmp_path / "venv")
    python, fcspan = tmp_path / "venv/bin/python", tmp_path / "venv/bin/fcspan"
    run(*UV, "pip", "install", "--python", python, package)

    installed = Path(run(python, "-c", "import fcspan; print(fcspan.__path__[0])", cwd=tmp_path).strip())
    assert installed.is_relative_to(tmp_path)
    for source, target in [("fcspan", installed), ("connectors", installed / "connectors")]:
        files = [it.relative_to(repository / source) for it in (repository / source).rglob("*") if it.is_file()]
        assert not [it for it in files if not (target / it).exists()]

    (tmp_path / "a.txt").write_bytes("Écris à ann@example.org".encode("cp1252"))
    rows = run(fcspan, "run", "-e", RULES, "a.txt", cwd=tmp_path)
    assert rows == "doc_id,x,x_start,x_end\na.txt,ann@example.org,8,23\n"
    run(fcspan, "run", "-e", RULES, "a.txt", "-o", "a.xlsx", cwd=tmp_path)
    table = run(python, "-m", "fcspan", "run", "-e", RULES, *"a.xlsx --text x --format table".split(), cwd=tmp_path)
    assert "ann@example.org" in table

    lexer = "from pygments.lexers import get_lexer_for_filename as find; print(find('a.fcd').name)"
    assert run(python, "-c", lexer, cwd=tmp_path) == "fcspan\n"
    assert "1 row about" in run(fcspan, "why", "-e", RULES, "a.txt", "--about", "ann", cwd=tmp_path)
    assert (installed / "corpora/documents/inbox/statement.pdf").exists()
    check_playground(fcspan, tmp_path)


def check_playground(fcspan, folder):
    """It has its page, and its examples give rows."""
    opener = urllib.request.build_opener(urllib.request.ProxyHandler({}))
    with subprocess.Popen([fcspan, "play", "--no-browser"], cwd=folder, stdout=subprocess.PIPE, text=True) as process:
        try:
            address, query = process.stdout.readline().split()[-1].split("?")

            def ask(action, **body):
                return json.load(opener.open(f"{address}{action}?{query}", json.dumps(body).encode()))

            assert b"class Editor" in opener.open(f"{address}script.js?{query}").read()
            assert len(names := ask("start")["workspaces"]) >= 5
            for name in names:
                rules = ask("open", workspace=name)["rules"]
                assert ask("evaluate", workspace=name, rules=rules)["relations"][0]["count"]
        finally:
            process.terminate()


@pytest.mark.parametrize("way", ["plain", "editable", "dependencies only"])
def test_the_connectors_are_found_in_the_clone_and_away_from_it(repository, tmp_path, way):
    clone, python = tmp_path / "clone", tmp_path / "venv/bin/python"
    run("git", "clone", "--quiet", repository, clone)
    run(*UV, "venv", "--python", sys.executable, tmp_path / "venv")
    what = {"plain": ["."], "editable": ["--editable", "."], "dependencies only": ["-r", "pyproject.toml"]}[way]
    run(*UV, "pip", "install", "--python", python, *what, cwd=clone)

    (tmp_path / "a.txt").write_text("ann@example.org")
    for folder in [clone] if way == "dependencies only" else [clone, tmp_path]:
        found = Path(run(python, "-c", "import fcspan.connectors as it; print(it.__path__[0])", cwd=folder).strip())
        assert (found == clone / "connectors") == (folder == clone or way == "editable")
        rows = run(python, "-m", "fcspan", "run", "-e", RULES, tmp_path / "a.txt", cwd=folder)
        assert rows.endswith(",ann@example.org,0,15\n")
