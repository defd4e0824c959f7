"""from_grok."""

import os
from pathlib import Path

import pytest

import fcspan

LOGSTASH = Path(os.environ.get("FCSPAN_DATA") or "absent", "grok.txt")
BASIC = {"WORD": r"\b\w+\b", "NUMBER": r"\d+(?:\.\d+)?", "PAIR": "%{WORD:key}=%{NUMBER:value:int}"}


def rows(pattern, docs, definitions=BASIC):
    found = fcspan.from_grok(pattern, definitions).run(docs).to_arrow().to_pylist()
    return [{name: it for name, it in row.items() if not name.endswith(("_start", "_end"))} for row in found]


def test_only_the_first_match_counts():
    assert rows("%{PAIR}", ["x a=1.5\nb=2", "none"]) == [{"doc_id": 0, "key": "a", "value": 1}]
    assert rows("(?<digits>\\d*)", ["12 3"]) == [{"doc_id": 0, "digits": "12"}]
    assert rows("%{NUMBER}", ["no", "1 2"]) == [{"doc_id": 1}]


def test_the_first_expression_that_matches_counts():
    assert rows(["%{PAIR}", "%{WORD:key}", "%{NUMBER:size:float}"], ["x a=1", "y z", "?"]) == [
        {"doc_id": 0, "key": "a", "value": 1, "size": None},
        {"doc_id": 1, "key": "y", "value": None, "size": None},
    ]


def test_a_field_that_stands_twice():
    assert [row["a_b"] for row in rows("<%{WORD:[a][b]}>|=%{NUMBER:a.b}", ["<x>", "=1"])] == ["x", "1"]
    assert [row["n"] for row in rows("<%{WORD:n}>|=%{NUMBER:n:int}", ["<x>", "=1"])] == ["x", "1"]


def test_each_field_gets_a_column_of_its_own():
    fields = ["src-ip", "src_ip", "TTL", "input", "@time", "a", "[a][start]", "2nd", "null", "doc_id"]
    (row,) = rows(" ".join(f"%{{WORD:{field}}}" for field in fields), [" ".join("abcdefghij")])
    names = "doc_id src_ip src_ip_ ttl input_ time a a_start_ field_2nd null_ doc_id_".split()
    assert row == dict(zip(names, [0, *"abcdefghij"], strict=True))


@pytest.mark.parametrize(
    ("pattern", "text", "found"),
    [
        (r"\h+", "x0fAg", "0fA"),
        (r"\w+", "éa1é", "a1"),
        (r"[[[:alpha:]]_/-]+", "1é_/-a2", "é_/-a"),
        (r"[\w-.]+", " a-.b ", "a-.b"),
        (r"[a-z&&[^aeiou]]+", "abcde", "bcd"),
        (r"[^[^a]b]+", "baac", "aa"),
        (r"[]\[]+", "a[]b", "[]"),
        (r"[\S^]+", " a^b ", "a^b"),
        (r"a.b", "a\nb", "a\nb"),
        (r"(?-m)a.+", "ab\nc", "ab"),
        (r"^b$", "a\nb\nc", "b"),
        (r"b\Z", "b b\n", "b"),
        (r"a(?i)b|c", "c aC", "aC"),
        (r"xa{2}?", "xaa", "xaa"),
        (r"a{1,2}+", "aaaaa", "aaaaa"),
        (r"a.?*c", "abbc", "abbc"),
        (r"{a}\e\x{41}", "{a}\x1bA", "{a}\x1bA"),
        ("(?x) a / # [ /\n b", "a/b", "a/b"),
        ("a/).\nAns(1", None, None),
        ('a/\n"#', 'a/\n"#', 'a/\n"#'),
        (r"(?'q'.)a\k<q>", "xay zaz", "zaz"),
    ],
)
def test_patterns_mean_what_they_do_in_ruby(pattern, text, found):
    if text is None:
        with pytest.raises(fcspan.ProgramError, match="closes no group"):
            fcspan.from_grok(pattern)
    else:
        assert [row["all"] for row in rows("%{it:all}", [text], {"it": pattern})] == [found]


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_files_and_folders(tmp_path, encoding):
    (tmp_path / "a").write_bytes("NAME old\r\n  # NAME no\r\n\r\nLEAD\té \r\n".encode(encoding))
    (tmp_path / "b").write_text("NAME [a-z]+")
    (tmp_path / ".hidden").write_bytes(b"\xff")
    for definitions in (tmp_path, [str(tmp_path / "a"), tmp_path / "b"], [tmp_path / "a", {"NAME": "[a-z]+"}]):
        assert rows("%{LEAD}%{NAME:name}", ["é new"], definitions) == [{"doc_id": 0, "name": "new"}]


@pytest.mark.parametrize(
    ("pattern", "definitions", "message"),
    [
        ("%{WROD}", BASIC, "no grok pattern WROD; did you mean WORD"),
        ("%{A}", {"A": "%{B}", "B": "x%{A}"}, "circular: A -> B -> A"),
        ("%{A0}", {f"A{n}": f"%{{A{n + 1}}}" for n in range(2000)}, "nested more than"),
        ("%{A0}", {"A0": "%{A1}" * 300, "A1": "x" * 1000}, "longer than"),
        ("%{WORD:w:itn}", BASIC, "no grok type itn"),
        ("%{A}", {"A": "[a"}, "class isn't closed"),
        ("%{A}", {"A": "[z-a]"}, "bad character range"),
        ("(a", {}, "group isn't closed"),
        ([], {}, "must be a str"),
        ("a", 3, "must be a path"),
        ("a", {"A": 3}, "both str"),
    ],
)
def test_errors(pattern, definitions, message):
    with pytest.raises(fcspan.Error, match=message):
        fcspan.from_grok(pattern, definitions)


@pytest.mark.skipif(not LOGSTASH.is_file(), reason="needs grok.txt in $FCSPAN_DATA")
@pytest.mark.parametrize(
    ("pattern", "line", "fields"),
    [
        (
            "%{IP:client} %{WORD:method} %{URIPATHPARAM:request} %{NUMBER:bytes:int} %{NUMBER:duration:float}",
            "55.3.244.1 GET /index.html 15824 0.043",
            {"client": "55.3.244.1", "method": "GET", "request": "/index.html", "bytes": 15824, "duration": 0.043},
        ),
        (
            "%{SYSLOGBASE} (?<queue_id>[0-9A-F]{10,11}): %{GREEDYDATA:rest}",
            "Jan  1 06:25:43 mailserver14 postfix/cleanup[21403]: BEF25A72965: message-id=<1@example.com>",
            {"timestamp": "Jan  1 06:25:43", "logsource": "mailserver14", "program": "postfix/cleanup"}
            | {"pid": "21403", "queue_id": "BEF25A72965", "rest": "message-id=<1@example.com>"},
        ),
        (
            "%{COMBINEDAPACHELOG}",
            '::1 - ann [10/Oct/2025:13:55:36 -0700] "GET /a?b HTTP/1.1" 200 - "-" "curl/8"',
            {"clientip": "::1", "auth": "ann", "request": "/a?b", "bytes": None, "agent": '"curl/8"'},
        ),
        ("%{UNIXPATH:path}", "in /var/lög/a_b.txt now", {"path": "/var/lög/a_b.txt"}),
    ],
)
def test_logstashs_own_definitions(pattern, line, fields):
    (row,) = rows(pattern, [line], LOGSTASH)
    assert {name: row[name] for name in fields} == fields
