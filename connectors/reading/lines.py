"""Blocks of whole lines, and their conversion to Arrow at the speed of a copy."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np
import numpy.typing as npt
import pyarrow as pa

from fcspan.native.workspace import entry_point
from fcspan.runtime.input_arrays import offsets_of

from ..arrays import strings
from .line_routines import SLACK, copy_lines, count_line_ends, write_counted_ids, write_ids

Numbers = npt.NDArray[np.int64]


@dataclass(frozen=True)
class Block:
    """Whole lines of UTF-8."""

    data: bytes
    line: int  # the number of the first, from 1
    ends: int  # how many line ends it holds
    is_valid: bool = True  # False if bytes that aren't UTF-8 were let through

    def line_at(self, offset: int) -> int:
        return self.line + count_ends(self.data, 0, offset)


def blocks_of(chunks: Iterable[bytes]) -> Iterator[Block]:
    line = 1
    held: list[bytes | memoryview] = []
    for chunk in chunks:
        # A CR at the very end may be half of a CR LF.
        if cut := chunk.rfind(b"\n") + 1 or chunk.rfind(b"\r", 0, -1) + 1:
            data = b"".join([*held, memoryview(chunk)[:cut]])
            held = []
            yield (block := Block(data, line, count_ends(data)))
            line += block.ends
        held.append(chunk[cut:])
    if data := b"".join(held):
        yield Block(data, line, count_ends(data))


def split_lines(block: Block) -> tuple[pa.Array, Numbers]:
    """The lines without their ends, and where each starts in the block."""
    source = pa.py_buffer(block.data)
    data, offsets = pa.allocate_buffer(source.size + SLACK), pa.allocate_buffer(8 * (block.ends + 2))
    starts = pa.allocate_buffer(offsets.size)
    lo, hi = source.address, source.address + source.size
    count = entry_point(copy_lines)(lo, hi, data.address, offsets.address, starts.address)
    lines = pa.Array.from_buffers(pa.large_string(), count, [None, offsets, data])
    return lines, np.frombuffer(starts, np.int64, count)


def line_ids(name: str, lines: Numbers) -> pa.Array:
    """`name:N` for each of some ascending line numbers."""
    prefix, numbers, count = pa.py_buffer(f"{name}:".encode()), pa.py_buffer(lines), len(lines)
    widest = prefix.size + len(str(lines[-1])) if count else 0
    data, offsets = pa.allocate_buffer(count * widest + SLACK), pa.allocate_buffer(8 * (count + 1))
    entry_point(write_ids)(prefix.address, prefix.size, numbers.address, count, data.address, offsets.address)
    return pa.Array.from_buffers(pa.large_string(), count, [None, offsets, data])


def counted_ids(names: Sequence[str], counts: Numbers) -> pa.Array:
    """For each name, `name:1` to `name:N`."""
    prefixes, numbers = strings([f"{name}:" for name in names]), np.arange(1, counts.max() + 1, dtype=np.int64)
    bounds, count = offsets_of(prefixes), int(counts.sum())
    size = int(((np.diff(bounds) + len(str(len(numbers)))) * counts).sum())
    data, offsets = pa.allocate_buffer(size + SLACK), pa.allocate_buffer(8 * (count + 1))
    given = prefixes.buffers()[2].address, bounds.ctypes.data, counts.ctypes.data, len(names), numbers.ctypes.data
    entry_point(write_counted_ids)(*given, data.address, offsets.address)
    return pa.Array.from_buffers(pa.large_string(), count, [None, offsets, data])


def normalize_newlines(data: bytes) -> bytes:
    return data.replace(b"\r\n", b"\n").replace(b"\r", b"\n") if b"\r" in data else data


def count_ends(data: bytes, start: int = 0, stop: int | None = None) -> int:
    address = pa.py_buffer(data).address
    return entry_point(count_line_ends)(address + start, address + (len(data) if stop is None else stop))
