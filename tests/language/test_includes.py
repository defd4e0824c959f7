import os

import pytest

import fcspan
from fcspan.analysis.check import check, read_rules
from fcspan.syntax.limits import MAX_INCLUDE_DEPTH


def load(folder, **files):
    for name, text in files.items():
        path = folder / f"{name.replace('__', '/')}.fcd"
        path.parent.mkdir(exist_ok=True)
        path.write_text(text, encoding="utf-8")
    return check(read_rules(folder / "main.fcd"), path=folder / "main.fcd")


def test_a_file_is_included_once_relative_to_its_includer(tmp_path):
    checked = load(
        tmp_path,
        main='include "lib/a.fcd". include "lib/../lib/b.fcd". Ans(n) <- N(n).',
        lib__a='include "b.fcd". include "../main.fcd". N(1).',
        lib__b='include "a.fcd". let B = /b/. N(2).',
    )
    assert len(checked.relations["N"].rules) == 2
    assert len(checked.relations["Ans"].rules) == 1


@pytest.mark.posix
def test_a_link_is_the_same_file_and_a_second_check_needs_no_files(tmp_path):
    (tmp_path / "link.fcd").symlink_to(tmp_path / "a.fcd")
    source = 'include "a.fcd". include "link.fcd". Ans(x) <- x in A.'
    checked = load(tmp_path, main=source, a="let A = /a/.")
    for file in list(tmp_path.iterdir()):
        file.unlink()
    assert check(source, path=tmp_path / "main.fcd", included=checked.included) == checked


def test_an_error_names_the_included_file(tmp_path):
    with pytest.raises(fcspan.ProgramError, match=r"a\.fcd:2:3") as caught:
        load(tmp_path, main='include "a.fcd". Ans(x) <- A(x).', a="\nA(x).")
    assert caught.value.line == 2


def test_depth_is_limited(tmp_path):
    chain = {f"f{n}": f'include "f{n + 1}.fcd".' for n in range(1, MAX_INCLUDE_DEPTH)}
    last = f"f{MAX_INCLUDE_DEPTH}"
    assert load(tmp_path, main='include "f1.fcd".', **chain, **{last: "Ans()."}).outputs == ("Ans",)
    with pytest.raises(fcspan.ProgramError, match="nested more than"):
        load(tmp_path, **{last: 'include "more.fcd".', "more": "Ans()."})


@pytest.mark.posix
def test_only_regular_files_are_included(tmp_path):
    os.mkfifo(tmp_path / "pipe")
    for target in ("pipe", ".", r"a\u0000"):
        with pytest.raises(fcspan.ProgramError, match="to include"):
            load(tmp_path, main=f'include "{target}". Ans().')


def test_reading_rules(tmp_path):
    path = tmp_path / "rules.fcd"
    with pytest.raises(fcspan.ProgramError, match="No such file"):
        read_rules(path)
    path.write_bytes(b"\xef\xbb\xbfAns().")
    assert read_rules(path) == "Ans()."
    path.write_bytes(b'Ans().\nT("caf\xe9").')
    with pytest.raises(fcspan.ProgramError, match="isn't UTF-8") as caught:
        read_rules(path)
    assert (caught.value.line, caught.value.column) == (2, 7)


def test_the_library_adds_only_what_is_used():
    source = 'include "std/text". include "std/patterns.fcd". Ans().'
    assert list(check(source).relations) == ["Ans"]
    assert "Word" in check(source, outputs=["Word"]).relations


def test_a_comment_ends_at_a_lone_carriage_return():
    assert fcspan.compile("# Digits\rAns(s) <- find(doc, /\\d/, s).\r").accepts("7")


@pytest.mark.parametrize("end", ["\n", "\r\n", "\r"])
def test_any_line_end_ends_a_comment(tmp_path, end):
    rules = "# Numbers.\nAns(n) <- find(doc, /(?<n>\\d+)  # digits\n  [ ] ms/x).  # and a unit\n"
    (tmp_path / "included.fcd").write_text(rules, newline=end)
    (tmp_path / "rules.fcd").write_text('# All of it.\ninclude "included.fcd".\n', newline=end)
    assert fcspan.load(tmp_path / "rules.fcd").run("1 kg, 22 ms").to_arrow()["n"].to_pylist() == ["22"]
