"""Opens the files of Polars that have 128-bit integers, which Arrow's reader refuses even if they are never read.

The file is shown to Arrow with those columns declared as 64 bits wide. Their values would be wrong, so they are named.
"""

import base64
import io
import re
import struct
from typing import Any

_INT = 2  # in the union `Type` of Arrow's Schema.fbs
_STORED_SCHEMA = re.compile(rb"(?s)ARROW:schema\x18[\x80-\xff]*[\0-\x7f](/////[A-Za-z0-9+/]*=*)")  # in Thrift


def narrowed(file: Any) -> tuple[Any, set[str]]:
    """A view of a Parquet or Arrow file, and the columns that have wide integers."""
    file.seek(0)
    magic, size = file.read(4), file.read(4)
    start = 8
    if magic in (b"PAR1", b"ARRO"):
        end = file.seek(-8 if magic == b"PAR1" else -10, io.SEEK_END)
        size = file.read(4)
        start = file.seek(end - int.from_bytes(size, "little"))
    patch = bytearray(file.read(int.from_bytes(size, "little")))
    if magic != b"PAR1":
        names = _narrow(patch, 1 if magic == b"ARRO" else 2)  # the schema's place in a Footer, or in a Message
    elif stored := _STORED_SCHEMA.search(patch):
        message = bytearray(base64.b64decode(stored[1]))
        names = _narrow(memoryview(message)[8:], 2)
        patch[stored.start(1) : stored.end(1)] = base64.b64encode(message)
    else:
        names = set()
    file.seek(0)
    return _Patched(file, start, bytes(patch)), names


def _narrow(buffer: bytearray | memoryview, schema_slot: int) -> set[str]:
    """Walks the FlatBuffers tables of a schema."""

    def number(form: str, at: int) -> int:
        return int(struct.unpack_from(form, buffer, at)[0])

    def slot(table: int, index: int) -> int:
        """Where a table's field is, or 0 if it has none."""
        layout = table - number("<i", table)
        offset = number("<H", layout + 4 + 2 * index) if 4 + 2 * index < number("<H", layout) else 0
        return offset and table + offset

    def target(at: int) -> int:
        return at + number("<I", at)

    def members(at: int) -> list[int]:
        return [target(target(at) + 4 + 4 * it) for it in range(number("<I", target(at)))] if at else []

    def narrow(field: int) -> bool:
        width = slot(target(slot(field, 3)), 0) if buffer[slot(field, 2)] == _INT else 0
        if is_wide := bool(width) and number("<i", width) > 64:
            struct.pack_into("<i", buffer, width, 64)
        return sum(map(narrow, members(slot(field, 5)))) > 0 or is_wide

    names = [target(slot(it, 0)) for it in members(slot(target(slot(target(0), schema_slot)), 1)) if narrow(it)]
    return {bytes(buffer[at + 4 : at + 4 + number("<I", at)]).decode() for at in names}


class _Patched(io.RawIOBase):
    def __init__(self, file: Any, start: int, patch: bytes) -> None:
        self._file, self._start, self._patch = file, start, patch

    def readable(self) -> bool:
        return True

    def seekable(self) -> bool:
        return True

    def seek(self, offset: int, whence: int = 0) -> int:
        return int(self._file.seek(offset, whence))

    def read(self, size: int = -1) -> bytes:
        start = self._start - self._file.tell()
        data: bytes = self._file.read(size)
        lo, hi = max(start, 0), min(start + len(self._patch), len(data))
        return data[:lo] + self._patch[lo - start : hi - start] + data[hi:] if lo < hi else data
