"""Runs the examples of README.md and docs/, and checks their links.

A page runs from top to bottom in a new folder with copies of corpora/ and docs/, and one Python namespace.
A block's first line says what is done with it:

    python            is run: as a doctest if it has >>> prompts; else a `text` block right after it is what it prints
    python norun      is only compiled
    python integration  is run by tests/integration, which has the servers for it
    fcd               must compile, with the page's Python functions; `fcd fragment` need only parse
    fcd error         must be refused; a `text` block right after it is the message
    console           each `$ command` runs in bash and prints the lines under it; with `error` it may fail
    ANY title="name"  is also saved as that file

Space is normalised in expected output, and `...` there matches anything.
"""

import contextlib
import doctest
import inspect
import io
import os
import re
import shlex
import shutil
import subprocess
import sys
import textwrap
import types
import warnings
from dataclasses import dataclass
from pathlib import Path

import pytest

import fcspan
from fcspan.syntax.parser import parse
from fcspan.syntax.source import Source

ROOT = Path(__file__).parent.parent
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
FLAGS = doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE
FENCE = re.compile(r"^( *)(`{3,})([^\n`]*)\n(.*?)^\1\2$", re.MULTILINE | re.DOTALL)


@dataclass
class Block:
    place: str
    words: list[str]
    code: str
    output: str | None = None


def blocks_of(page):
    source = page.read_text(encoding="utf-8")
    blocks, end = [], 0
    for match in FENCE.finditer(source):
        place = f"{page.name}, line {source.count(chr(10), 0, match.start()) + 1}"
        block = Block(place, shlex.split(match[3]) or ["text"], textwrap.dedent(match[4]))
        if blocks and block.words == ["text"] and source[end : match.start()].isspace():
            blocks[-1].output = block.code
        blocks.append(block)
        end = match.end()
    return blocks


def expect(block, expected, found):
    same = expected is None or doctest.OutputChecker().check_output(
        expected.strip() + "\n", found.strip() + "\n", FLAGS
    )
    assert same, f"{block.place} shows\n{expected}\nbut the output is\n{found}"


def run_python(block, namespace):
    if block.code.lstrip().startswith(">>>"):
        test = doctest.DocTestParser().get_doctest(block.code, {}, block.place, None, 0)
        test.globs, report = namespace, []
        runner = doctest.DocTestRunner(optionflags=FLAGS, verbose=False)
        assert not runner.run(test, out=report.append, clear_globs=False).failed, "".join(report)
        return
    with contextlib.redirect_stdout(io.StringIO()) as printed:
        exec(compile(block.code, block.place, "exec"), namespace)
    expect(block, block.output, printed.getvalue())


def run_rules(block, namespace):
    if "fragment" in block.words:
        assert not parse(Source(block.code))[1], f"{block.place} doesn't parse"
        return
    functions = {name: it for name, it in namespace.items() if inspect.isfunction(it) and f"{name}(" in block.code}
    try:
        with warnings.catch_warnings(action="ignore", category=fcspan.ProgramWarning):
            fcspan.compile(block.code, functions=functions)
    except fcspan.ProgramError as error:
        assert "error" in block.words, f"{block.place}: {error}"
        expect(block, block.output, str(error))
    else:
        assert "error" not in block.words, f"{block.place} should be refused"


def run_console(block):
    environment = os.environ | {"PATH": f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"}
    for command, expected in re.findall(r"^\$ ((?:.*\\\n)*.*)\n((?:(?!\$ ).*\n)*)", block.code, re.MULTILINE):
        streams = {"stdin": subprocess.DEVNULL, "stdout": subprocess.PIPE, "stderr": subprocess.STDOUT}
        done = subprocess.run(["bash", "-c", command], env=environment, encoding="utf-8", timeout=120, **streams)
        assert done.returncode == 0 or "error" in block.words, f"{block.place}: {command}\n{done.stdout}"
        expect(block, expected, done.stdout)


def run_page(page, folder, monkeypatch, integration=None):
    """`integration` holds the names that the blocks of that kind need; without it they are only compiled."""
    for name in ("corpora", "docs"):
        if (ROOT / name).exists():
            shutil.copytree(ROOT / name, folder / name)
    monkeypatch.chdir(folder)
    module = types.ModuleType("page")  # a real module, so that its functions pickle
    monkeypatch.setitem(sys.modules, "page", module)
    namespace = vars(module)
    namespace.update(integration or {})
    for block in blocks_of(page):
        for title in (word.removeprefix("title=") for word in block.words if word.startswith("title=")):
            (folder / title).parent.mkdir(parents=True, exist_ok=True)
            (folder / title).write_text(block.code, encoding="utf-8")
        match block.words[0]:
            case "python" if "norun" in block.words or ("integration" in block.words and integration is None):
                for example in doctest.DocTestParser().get_examples(block.code) or [doctest.Example(block.code, "")]:
                    compile(example.source, block.place, "exec")
            case "python":
                run_python(block, namespace)
            case "fcd":
                run_rules(block, namespace)
            case "console" if os.name == "nt":
                pytest.skip("the rest of the page needs bash")
            case "console":
                run_console(block)


def name_of(page):
    return page.relative_to(ROOT).as_posix()


@pytest.mark.parametrize("page", PAGES, ids=name_of)
def test_examples(page, tmp_path, monkeypatch):
    run_page(page, tmp_path, monkeypatch)


def prose_of(page):
    return FENCE.sub("", page.read_text(encoding="utf-8"))


def anchors_of(page):
    """The names that GitHub gives to the page's headings."""
    headings = re.findall(r"^#+ (.*)", prose_of(page), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


def broken_links(page):
    broken = []
    for link in re.findall(r"\]\((?!\w+:)([^)\s]+)", re.sub(r"`[^`\n]*`", "", prose_of(page))):
        path, _, anchor = link.partition("#")
        target = page.parent / path if path else page
        if not target.exists() or (anchor and anchor not in anchors_of(target)):
            broken.append(link)
    return broken


@pytest.mark.parametrize("page", [*PAGES, *sorted(ROOT.glob("[!.]*/README.md"))], ids=name_of)
def test_links_lead_somewhere(page):
    assert broken_links(page) == []


def test_a_broken_link_is_found(tmp_path):
    (tmp_path / "other.md").write_text("# DOLLA+, `in` and e-mail\n```sh\n# comment\n```\n")
    links = ["#here", "other.md#dolla-in-and-e-mail", "#there", "other.md#comment", "gone.md"]
    (page := tmp_path / "page.md").write_text("# Here\n" + " ".join(f"[text]({link})" for link in links))
    assert broken_links(page) == links[2:]


def test_the_readme_links_to_every_page():
    readme = prose_of(ROOT / "README.md")
    assert [page.name for page in PAGES[1:] if f"(docs/{page.name})" not in readme] == []


@pytest.mark.parametrize(
    "source",
    [
        "```python\n>>> 1 + 1\n3\n```",
        "```python\nprint(2)\n```\n\n```text\n3\n```",
        "```console\n$ echo 2\n3\n```",
        "```fcd\nAns(x) <- Nothing(x).\n```",
    ],
)
def test_a_wrong_example_fails(source, tmp_path, monkeypatch):
    (page := tmp_path / "page.md").write_text(source)
    with pytest.raises(AssertionError, match="page.md, line 1"):
        run_page(page, tmp_path, monkeypatch)
