"""PCRE2 and Hyperscan, each driven by a loop in C that is compiled when it is first needed."""

from __future__ import annotations

import ctypes
import functools
import subprocess
import tempfile
from collections.abc import Callable, Sequence
from ctypes import c_char_p, c_int, c_int64, c_void_p
from pathlib import Path

import numpy as np
import numpy.typing as npt
import pyarrow as pa
import regex

from .case import Corpus, Job, Peer, Trial, Unfit
from .rows import span_columns

Rows = npt.NDArray[np.int32]

_WORDS = regex.compile(r"[\w '·|]+")  # a choice of literals


def pcre2(pattern: str, flags: str, names: Sequence[str], *, whole: bool = False) -> Peer:
    """`names` are those of the pattern's groups, or with `whole`, the one name for the whole match."""

    def prepare(corpus: Corpus) -> Trial:
        library = _pcre2()
        matcher = _prepared(library, pattern.encode(), "i" in flags, "a" not in flags)
        _, offsets, text = corpus.array.buffers()
        groups = (0, 0) if whole else (1, len(names))
        scan = functools.partial(library.scan, matcher, text.address, offsets.address, len(corpus.array), *groups)
        return Trial(_storing(scan, 1 + 2 * len(names)), lambda rows: _spans(corpus, rows[:, 0], rows[:, 1:], names))

    return Peer("PCRE2-JIT", prepare)


def hyperscan_spans(pattern: str, flags: str, name: str) -> Peer:
    """The whole matches in one document. Hyperscan takes a choice of literals best as a set of patterns."""

    def prepare(corpus: Corpus) -> Trial:
        patterns = pattern.split("|") if _WORDS.fullmatch(pattern) else [pattern]
        job = _hyperscan_job(_database(tuple(patterns), flags, starts=True), corpus.documents[0].encode())
        return Trial(job, lambda rows: _spans(corpus, np.zeros(len(rows), np.int32), rows[:, 1:], [name]))

    return Peer("Hyperscan", prepare, approximate=True)


def hyperscan_lines(patterns: Sequence[str]) -> Peer:
    """Which patterns match all of which documents, from one scan of the documents joined as lines."""

    def prepare(corpus: Corpus) -> Trial:
        lines = [document.encode() for document in corpus.documents]
        ends = np.cumsum([len(line) + 1 for line in lines]) - 1
        job = _hyperscan_job(_database(tuple(f"^{it}$" for it in patterns), "a", starts=False), b"\n".join(lines))
        return Trial(
            job, lambda rows: pa.table({"doc_id": np.searchsorted(ends, rows[:, 2]), "rule": rows[:, 0].astype(int)})
        )

    return Peer("Hyperscan", prepare)


@functools.cache
def _database(patterns: tuple[str, ...], flags: str, *, starts: bool) -> int:
    array = (c_char_p * len(patterns))(*(pattern.encode() for pattern in patterns))
    return _prepared(_hyperscan(), array, len(patterns), "i" in flags, "a" not in flags, starts)


def _hyperscan_job(matcher: int, text: bytes) -> Job:
    return _storing(functools.partial(_hyperscan().scan, matcher, text, len(text)), 3)


def _prepared(library: ctypes.CDLL, *arguments: object) -> int:
    message = ctypes.create_string_buffer(256)
    matcher: int | None = library.prepare(*arguments, message, len(message))
    if matcher is None:
        raise Unfit(message.value.decode())
    return matcher


def _storing(scan: Callable[[int, int], int], width: int) -> Job:
    """A job that has `scan` fill an array of rows. Its first call finds the size, so later ones allocate nothing."""
    rows: Rows = np.empty((0, width), np.int32)

    def job() -> Rows:
        nonlocal rows
        while (count := scan(rows.ctypes.data, len(rows))) > len(rows):
            rows = np.empty((count, width), np.int32)
        if count < 0:
            raise Unfit(f"the scan failed with the code {count}")
        return rows[:count]

    return job


def _spans(corpus: Corpus, documents: Rows, offsets: Rows, names: Sequence[str]) -> pa.Table:
    """The peers count bytes, and fcspan counts code points."""
    spans = offsets.astype(np.int64)
    if not all(text.isascii() for text in corpus.sample):
        _, starts, text = corpus.array.buffers()
        before = np.concatenate([[0], np.cumsum(np.frombuffer(text, np.uint8) & 0xC0 != 0x80, dtype=np.int32)])
        bases = np.frombuffer(starts, np.int64)[documents, None]
        spans = np.where(spans < 0, -1, before[bases + spans] - before[bases])
    columns = {"doc_id": pa.array(documents, pa.int64())}
    for place, name in enumerate(names):
        columns |= span_columns(name, spans[:, 2 * place : 2 * place + 2])
    return pa.table(columns)


@functools.cache
def _pcre2() -> ctypes.CDLL:
    library = _build("pcre2.c", "pcre2-8", "libpcre2-dev")
    library.prepare.argtypes = [c_char_p, c_int, c_int, c_char_p, c_int]
    library.scan.argtypes = [c_void_p, c_void_p, c_void_p, c_int64, c_int, c_int, c_void_p, c_int64]
    return library


@functools.cache
def _hyperscan() -> ctypes.CDLL:
    library = _build("hyperscan.c", "hs", "libhyperscan-dev (or libvectorscan-dev)")
    library.prepare.argtypes = [c_void_p, c_int, c_int, c_int, c_int, c_char_p, c_int]
    library.scan.argtypes = [c_void_p, c_char_p, c_int64, c_void_p, c_int64]
    return library


def _build(source: str, link: str, package: str) -> ctypes.CDLL:
    advice = f"Install Debian's gcc and {package}, or pass --no-peers."
    with tempfile.TemporaryDirectory() as scratch:
        target = str(Path(scratch, "peer.so"))
        command = ["cc", "-O2", "-shared", "-fPIC", "-o", target, str(Path(__file__).with_name(source)), f"-l{link}"]
        try:
            subprocess.run(command, check=True, capture_output=True, text=True)
        except FileNotFoundError:
            raise SystemExit(f"There is no cc to compile {source} with. {advice}") from None
        except subprocess.CalledProcessError as error:
            raise SystemExit(f"{error.stderr}\n{source} doesn't compile. {advice}") from None
        library = ctypes.CDLL(target)
    library.prepare.restype, library.scan.restype = c_void_p, c_int64
    return library
