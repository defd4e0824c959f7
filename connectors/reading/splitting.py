"""Cuts a text into documents: whole, by line, by paragraph or by record."""

from __future__ import annotations

import functools
import itertools
import re
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence

import numpy as np
import numpy.typing as npt
import pyarrow as pa

import fcspan
from fcspan.runtime.compute import compute
from fcspan.runtime.input_arrays import from_numbers, numbers_of, offsets_of

from ..arrays import from_utf8, strings
from ..problems import UsageError, warn
from .lines import Block, Numbers, blocks_of, count_ends, counted_ids, line_ids, normalize_newlines, split_lines
from .options import Options

Flags = npt.NDArray[np.bool_]

# Given some lines, which of them begin a piece, and which end one.
Bounds = Callable[[pa.Array], tuple[Flags, Flags]]


def split_text(name: str, blocks: Iterable[Block], options: Options) -> Iterator[tuple[pa.Array, pa.Array]]:
    """Batches of ids and texts. A piece of a text doesn't hold the line end after it."""
    if options.split == "line":
        for block in blocks:
            texts, _ = split_lines(block)
            yield line_ids(name, np.arange(block.line, block.line + len(texts), dtype=np.int64)), texts
        return
    if options.newlines != "keep":
        blocks = (Block(normalize_newlines(block.data), block.line, block.ends) for block in blocks)
    if options.record_start is not None:
        seen: Counter[str] = Counter()
        yield from _pieces(name, blocks, functools.partial(_records, name, _start_rules(options.record_start), seen))
        if seen["lines"] > 1 and not seen["starts"]:
            warn(f"{name} is one document, as no line starts with a match of --record-start {options.record_start}")
    elif options.split == "paragraph":
        yield from _pieces(name, blocks, _paragraphs)
    else:
        yield strings([name]), from_utf8([b"".join([block.data for block in blocks])])


def split_many(names: Sequence[str], texts: Sequence[bytes], options: Options) -> tuple[pa.Array, pa.Array, list[int]]:
    """The ids and the pieces of many short texts, and how many each has."""
    if options.split == "line" and texts:
        return _lines_of_many(names, texts)
    ids, pieces, counts = [strings([])], [strings([])], []
    for name, text in zip(names, texts, strict=True):
        batches = list(split_text(name, blocks_of([text]), options))
        ids += [it for it, _ in batches]
        pieces += [it for _, it in batches]
        counts.append(sum(len(it) for it, _ in batches))
    return pa.concat_arrays(ids), pa.concat_arrays(pieces), counts


def _lines_of_many(names: Sequence[str], texts: Sequence[bytes]) -> tuple[pa.Array, pa.Array, list[int]]:
    ended = [it if not it or it.endswith(b"\n") else it + b"\n" for it in texts]
    data = b"".join(ended)
    lines, starts = split_lines(Block(data, 1, count_ends(data)))
    counts = np.diff(starts.searchsorted(np.cumsum([0, *map(len, ended)])))
    return counted_ids(names, counts), lines, counts.tolist()


@functools.lru_cache(maxsize=4)
def _start_rules(pattern: str) -> fcspan.Program:
    """Rules that accept the lines that begin with a match, so that this too is native, and can't hang."""
    spelled = {"/": r"\/", "\n": r"\n", "\\\n": r"\n"}
    literal = re.sub(r"(?s)\\.|.", lambda it: spelled.get(it[0], it[0]), pattern)
    try:
        return fcspan.compile(f"let START = /{literal or '(?:)'}/.\nAns() <- doc in /(?&START)(?s:.*)/.")
    except fcspan.ProgramError as error:
        raise UsageError(f"--record-start can't be used: {error._diagnostics[0].message}") from None


def _pieces(name: str, blocks: Iterable[Block], bounds: Bounds) -> Iterator[tuple[pa.Array, pa.Array]]:
    """A piece that reaches a block's end may go on, so it is split again with what follows."""
    held: list[Block] = []
    size, enough = 0, None
    for block in itertools.chain(blocks, [None]):
        if block:
            held.append(block)
            size += len(block.data)
        if enough is None:
            enough = size + 1  # the first block waits for the next, since most files have no other
        if not held or (block and size < enough):
            continue
        whole = Block(b"".join(it.data for it in held), held[0].line, sum(it.ends for it in held))
        lines, starts = split_lines(whole)
        firsts, lasts = map(np.flatnonzero, bounds(lines))
        held, size, enough = [], 0, 0
        if block and len(lasts) and lasts[-1] == len(lines) - 1:
            first, firsts, lasts = int(firsts[-1]), firsts[:-1], lasts[:-1]
            held = [Block(whole.data[starts[first] :], whole.line + first, whole.ends - first)]
            size = len(held[0].data)
            enough = 2 * size  # which keeps a piece of many blocks linear
        if len(firsts):
            ends = starts[lasts] + np.diff(offsets_of(lines))[lasts]
            yield line_ids(name, firsts + whole.line), _slices(whole.data, starts[firsts], ends)


def _slices(data: bytes, starts: Numbers, ends: Numbers) -> pa.Array:
    """An array over the data in which slices and gaps take turns, less the gaps."""
    cuts = pa.py_buffer(np.column_stack([starts, ends]).ravel())
    both = pa.Array.from_buffers(pa.large_string(), 2 * len(starts) - 1, [None, cuts, pa.py_buffer(data)])
    return compute("take", both, from_numbers(np.arange(0, len(both), 2)))


def _paragraphs(lines: pa.Array) -> tuple[Flags, Flags]:
    filled = np.diff(offsets_of(compute("ascii_ltrim_whitespace", lines))) > 0
    around = np.concatenate([[False], filled, [False]])
    return filled & ~around[:-2], filled & ~around[2:]


def _records(name: str, program: fcspan.Program, seen: Counter[str], lines: pa.Array) -> tuple[Flags, Flags]:
    """The lines before the first start are a record too."""
    result = program.run(lines, threads=1, on_error="skip")
    begins = np.zeros(len(lines) + 1, bool)
    for chunk in result.to_arrow().column("doc_id").chunks:
        begins[numbers_of(chunk)] = True
    for at in result.errors.column("doc_id").to_pylist():
        line = lines[at].as_buffer().to_pybytes()
        if (text := line.decode(errors="replace")).encode() == line:
            raise fcspan.InputError(f"{name}: --record-start is too slow on the line {text[:60]!r}; simplify it")
        begins[at] |= program.accepts(text)  # the line is undecodable, but its start may be sound
    seen.update(lines=len(lines), starts=int(begins.sum()))
    begins[[0, -1]] = True
    return begins[:-1], begins[1:]
