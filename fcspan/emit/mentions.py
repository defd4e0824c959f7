"""Emits the search for one term, and names the routines that search for a table of them."""

from __future__ import annotations

from typing import NamedTuple

from ..dictionary import trie
from ..dictionary.automaton import build_dictionary, scan_dictionary
from ..dictionary.flags import CASE, bits_of
from ..dictionary.mentions import next_mention
from ..dictionary.near import next_near_mention
from ..dictionary.near_index import NearDictionary, build_near, scan_near
from ..dictionary.tolerant import TolerantDictionary, build_tolerant, next_tolerant_mention, scan_tolerant
from ..native.context import spend
from ..plan.model import Dictionary
from ..plan.steps import Mentions
from .writer import Writer, called


class DictionaryRoutines(NamedTuple):
    kind: type  # what `build` gives and `scan` takes
    build: object
    scan: object
    options: tuple[int, ...]  # for `build`, after the rows and the column


def dictionary_routines(source: Dictionary) -> DictionaryRoutines:
    flags = bits_of(source.flags or "")
    if source.edits is not None or source.edits_column is not None:
        column = -1 if source.edits_column is None else source.edits_column
        return DictionaryRoutines(NearDictionary, build_near, scan_near, (flags, column, source.edits or 0))
    if flags & ~CASE:
        return DictionaryRoutines(TolerantDictionary, build_tolerant, scan_tolerant, (flags,))
    options = (flags == CASE, source.flags is not None)
    return DictionaryRoutines(trie.Dictionary, build_dictionary, scan_dictionary, options)


def emit_mentions(out: Writer, step: Mentions, fail: str) -> str:
    (start, end), code, retry = step.writes, out.code, out.code.fresh("retry")
    reads, flags = out.operands(step.reads), bits_of(step.flags)
    if len(reads) > 2:
        search = called(next_near_mention, start, end, *reads, flags)
    elif flags & ~CASE:
        search = called(next_tolerant_mention, start, *reads, flags)
    else:
        search = called(next_mention, f"max({start} + 1, ctx.lo)", *reads, flags == CASE)
    code.line(f"{start} = {end} = 0")
    code.label(retry)
    code.line(called(spend, 1))
    code.line(f"{start}, {end} = {search}")
    code.goto_if(f"{end} == 0", fail)
    return retry
