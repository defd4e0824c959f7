"""std/patterns: the regexes against Python's own parsers, and the relations on running text."""

import datetime
import ipaddress
import itertools
import random
import uuid

import pytest

from benchmarks.library.marks import unmark

RANDOM = random.Random(1)


def joined(*choices):
    return ["".join(parts) for parts in itertools.product(*choices)]


def parses(parser, text):
    try:
        parser(text)
    except ValueError:
        return False
    return True


def ipv6_candidates():
    for size, tail in itertools.product(range(10), ([], ["1.2.3.4"], ["1.2.3"], ["12345"], ["g"])):
        groups = [f"{RANDOM.randrange(16 ** RANDOM.randint(1, 4)):X}" for _ in range(size)] + tail
        yield ":".join(groups)
        for gap, colons in itertools.product(range(len(groups) + 1), ("::", ":::")):
            yield ":".join(groups[:gap]) + colons + ":".join(groups[gap:])


OCTETS = [*map(str, range(260)), "00", "01", "", "١"]
DAYS = [f"-{month:02}-{day:02}" for month in range(14) for day in range(33)]
TIMES = joined(
    ["00", "19", "23", "25", "7"], [":00", ":59", ":60"], ["", ":07", ":59.250", ":61"], ["", "Z", "+05:30", "-08"]
)
UUIDS = [str(uuid.UUID(int=RANDOM.getrandbits(128))) for _ in range(5)]


@pytest.mark.parametrize(
    ("name", "parser", "docs"),
    [
        ("IPV4", ipaddress.IPv4Address, joined(["10.0.0.", "1.1.", "1.1.1.1."], OCTETS) + joined(OCTETS, [".0.0.1"])),
        ("IPV6", ipaddress.IPv6Address, [*ipv6_candidates(), "1::2::3"]),
        ("UUID", uuid.UUID, UUIDS + [it.upper() for it in UUIDS] + [UUIDS[0][1:], "g" + UUIDS[0][1:]]),
        ("INTEGER", int, joined(["", "+", "-", "--"], ["", "0", "12", "٣", "1.5", "1e3"])),
        ("NUMBER", float, joined(["", "-", "+-"], ["", "1", ".5", "1.5", "1.2.3"], ["", "e3", "E-12", "e"])),
        (
            "ISO_DATE",
            datetime.date.fromisoformat,
            joined(["2023", "2024"], DAYS) + [f"{n}-02-29" for n in range(1000, 2500)],
        ),
        ("ISO_TIME", datetime.time.fromisoformat, TIMES),
        ("ISO_DATETIME", datetime.datetime.fromisoformat, joined(["2024-02-29", "2023-02-29"], "T ", TIMES)),
    ],
)
def test_a_regex_takes_what_python_parses(library, name, parser, docs):
    found = library("patterns", f"Ans(1) <- doc in {name}.", docs)
    assert [doc for doc, rows in zip(docs, found, strict=True) if rows] == [doc for doc in docs if parses(parser, doc)]
    assert any(found) and not all(found)


# What a relation must find stands between ⟦ and ⟧.
MARKED = {
    "Ipv4": "From ⟦10.0.0.1⟧:22 to ⟦192.168.1.255⟧. 地址⟦8.8.8.8⟧, not 1.2.3.4.5, v1.2.3.4, 256.1.1.1 or 1.2.3.4x",
    "Ipv6": "[⟦::1⟧]:80, addr:⟦2001:db8::ff⟧: ⟦fe80::⟧/10 ⟦::ffff:1.2.3.4⟧. Not std::cout, 12:30:45, x :: y or 1::2::3",
    "Email": "Ask <⟦a.b+c@mail.example.org⟧>, '⟦o'x@example.com⟧' or...⟦z@example.net⟧. Not @here, a@b or pkg@1.2.30",
    "Url": "See ⟦https://example.org/a?b=c&d#e⟧. (⟦http://example.org/x_(y)⟧), <⟦ftp://[::1]:21/é⟧> but not http://.",
    "Uuid": f"id_⟦{UUIDS[0]}⟧, {{⟦{UUIDS[1].upper()}⟧}} not {UUIDS[2]}0",
    "Number": "⟦-3.5⟧ and ⟦1e-9⟧, ⟦.5⟧ or ⟦12⟧kg, ⟦3⟧-⟦4⟧, 共⟦7⟧个 at ⟦20⟧. Not x86, v1.5 or 1.2.3",
    "Integer": "⟦-3⟧ of ⟦20⟧. Not 3.5, 1e9 or x86",
    "IsoDate": "⟦2024-02-29⟧T10:00 to ⟦2025-01-31⟧. Not 2023-02-29, 12024-01-01 or 2024-01-011",
    "IsoTime": "⟦09:00⟧-⟦17:00⟧, T⟦23:59:60.5+01:00⟧ and ⟦08:15Z⟧. Not 25:10:10, 10:61, 110:10 or 01:02:03:04",
    "IsoDateTime": "⟦2024-02-29T10:00:00Z⟧, ⟦2024-03-01 08:15:00,250-0800⟧. Not 2024-03-01 or 2024-03-01T10:00:75",
    "Quoted": r"""It's ⟦"a \"b\" c"⟧, ⟦''⟧ and ⟦'isn't it'⟧, the dogs' "open""",
}


@pytest.mark.parametrize("relation", MARKED)
def test_a_relation_finds_what_stands_on_its_own(library, relation):
    text, expected = unmark(MARKED[relation])
    assert library("patterns", f"output {relation}.", [text]) == [expected]


# Each has what a careless pattern would find a piece of.
WHOLE = {
    "Ipv4": "é1.2.3.4 1.2.3.4é 1.2.3.4.5x ٣1.2.3.4 ⟦8.8.8.8⟧에서",
    "Ipv6": "text2001:db8::1 x2001:2001::1 é2001:db8::1 2001:db8::1:2x ::ffff:1.2x x::ab::cd "
    "IPv6:⟦2001:db8::1⟧ ⟦::1⟧:up",
    "Email": "⟦müller@example.org⟧ ⟦jose\u0301@bücher.example⟧ ⟦o’x@example.рф⟧ ⟦R&D@example.org⟧ to=⟦a@example.org⟧ "
    "⟦kim\xadberly@exam\xadple.org⟧ 请发⟦kim@example.org⟧谢谢 a@mail.example.c "
    "a@example.org_x a@mail.example.\u200borg",
    "Url": "⟦https://example.org/Bose–Einstein⟧ ⟦http://example.org/{id}/a^b⟧ ⟦http://exam\xadple.org⟧ müller://x",
    "Uuid": f"é{UUIDS[0]} {UUIDS[0]}é",
    "Number": "⟦−5.5⟧ ⟦1e−9⟧ ⟦3⟧–⟦4⟧ ⟦5⟧%–⟦6⟧% β2 é86 –7 0x1F 1_000 1½ ٣٫٥",
    "Integer": "⟦−3⟧ é86",
    "IsoDate": "٣2024-01-01 2024-01-01٣",
    "IsoTime": "⟦10:00:00−05:00⟧ 10.0.0.10:22 aa:10:20:bb 10:20:ab:cd fe80::10:20 10:20.5 time:⟦10:20⟧",
    "IsoDateTime": "⟦2024-02-29T10:00−05:00⟧",
    "Quoted": "⟦“no”⟧ it’s ⟦‘isn’t it’⟧ ⟦„ja“⟧ ⟦„so“⟧ ⟦« oui »⟧ ⟦»a«⟧ ⟦»b«⟧ ⟦「はい」⟧ the dogs’ “open",
}


@pytest.mark.parametrize("relation", WHOLE)
def test_a_match_is_the_whole_thing_or_nothing(library, relation):
    text, expected = unmark(WHOLE[relation])
    assert library("patterns", f"output {relation}.", [text]) == [expected]


def test_a_program_or_a_user_may_have_spaces(library):
    tails = ["Web Content helper[7]: a: b", "Docker Desktop: up", "launchd[1] (x[2]): gone", "message repeated: no"]
    docs = [f"\ufeffMar  3 02:11:04 gate {tail}" for tail in tails]
    assert library("patterns", "Ans(p, n, m) <- Syslog(_, _, p, n, m).", docs) == [
        [("Web Content helper", 7, "a: b")],
        [("Docker Desktop", None, "up")],
        [("launchd", 1, "(x[2]): gone")],
        [(None, None, "message repeated: no")],
    ]
    heads = ["\ufeff::1 - Ann B Lee", "example.org:80 ::1 - -", "example.org:80 ::1 - ann"]
    docs = [f'{head} [10/Oct/2025:13:55:36 +0000] "GET / HTTP/1.1" 200 5' for head in heads]
    rules = "Ans(client, user) <- AccessLog(client, user, _, _, _, _, _, _, _, _)."
    assert library("patterns", rules, docs) == [[("::1", "Ann B Lee")], [], []]


def test_quoted_as_a_regex(library):
    docs = ['"a\\"b"', "'a'", '"a"b"', "'a\"", '"a\nb"']
    assert library("patterns", "Ans(1) <- doc in QUOTED.", docs) == [[1], [1], [], [], []]


def test_syslog(library):
    lines = [
        "Mar  3 02:11:04 gate sshd[41]: Failed password: twice",
        "not a log line",
        "<34>2025-03-03T02:11:04.5+01:00 db.example.org kernel: [1.5] up",
        "Dec 10 06:55:46 gate last message repeated 2 times",
    ]
    assert library("patterns", "output Syslog.", ["\r\n".join(lines)])[0] == [
        ("Mar  3 02:11:04", "gate", "sshd", 41, "Failed password: twice"),
        ("2025-03-03T02:11:04.5+01:00", "db.example.org", "kernel", None, "[1.5] up"),
        ("Dec 10 06:55:46", "gate", None, None, "last message repeated 2 times"),
    ]


def test_access_log(library):
    time = "10/Oct/2025:13:55:36 -0700"
    lines = [
        rf'192.0.2.1 - ops [{time}] "GET /a?b=1 HTTP/1.1" 200 2326 "http://example.org/" "curl \"8\""',
        rf'::1 - - [{time}] "\x16\x03" 400 - "-" "-"',
        f'192.0.2.2 - - [{time}] "HEAD / HTTP/1.0" 304 0',
    ]
    assert library("patterns", "output AccessLog.", ["\n".join(lines)])[0] == [
        ("192.0.2.1", "ops", time, "GET", "/a?b=1", "HTTP/1.1", 200, 2326, "http://example.org/", r"curl \"8\""),
        ("::1", None, time, None, None, None, 400, None, None, None),
        ("192.0.2.2", None, time, "HEAD", "/", "HTTP/1.0", 304, 0, None, None),
    ]
