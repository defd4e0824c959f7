"""Runs one regex site on its own, and says what it should give."""

import ctypes
import itertools
import os
from unittest import mock

import regex

from fcspan.native.code import Code
from fcspan.native.context import FINISHED
from fcspan.native.workspace import fenced
from fcspan.regex.matchers import Matchers
from fcspan.regex.syntax import tree
from fcspan.regex.syntax.pattern import parse_pattern
from fcspan.regex.use import Use

ROOM = 1 << 20  # words of output


def use_of(text, kind, flags="", wanted=None, whole_document=True):
    pattern = parse_pattern(text, flags, {})
    if wanted is None:
        wanted = {"full": (), "ends": ("",), "starts": ("",)}.get(kind, ("", *pattern.names))
    return Use(pattern, kind, tuple(wanted), whole_document and kind in ("find", "every"))


class Sites:
    """A kernel with one function for each use. It counts the matches, and lists them while there is room."""

    output = (ctypes.c_int64 * ROOM)()

    def __init__(self, *uses, engine=""):
        """`engine` runs all of them, in place of the engine that would be chosen for each."""
        with mock.patch.dict(os.environ, FCSPAN_REGEX_ENGINE=engine or os.environ.get("FCSPAN_REGEX_ENGINE", "")):
            self._compile(uses)

    def _compile(self, uses):
        code = Code()
        self.uses, self.matchers = uses, Matchers(code)
        for index, use in enumerate(uses):
            out = [(f"start{i}", f"end{i}") for i in range(len(use.wanted))]
            with code.function(f"site{index}", "output: Words"):
                for slot in range(code.document_slots):
                    code.line(f"Words(ctx.address)[{-1 - slot}] = 0")
                code.line("lo, hi, count = ctx.lo, ctx.hi, 0")
                retry = self.matchers.emit(use, "lo", "hi", out, "done")
                with code.block(f"if 1 + (count + 1) * {2 * len(out)} < {ROOM}"):
                    code.line("pass")
                    for column, name in enumerate(itertools.chain(*out)):
                        code.line(f"output[1 + count * {2 * len(out)} + {column}] = {name}")
                code.line("count += 1")
                code.goto(retry)
                code.label("done")
                code.line("output[0] = count")
                if use.kind in ("find", "full"):
                    code.line(f"if {self.matchers.given_up(use)}: output[0], {self.matchers.given_up(use)} = -1, 0")
        self.compiled = code.compile(*(f"site{index}" for index in range(len(uses))), level=0)
        self.workspace = self.compiled.workspace()

    def status(self, index=0):
        return self.workspace.run(self.compiled.addresses[f"site{index}"], ctypes.addressof(self.output))

    def count(self, text, index=0):
        self.workspace.load(text.encode())
        assert self.status(index) == FINISHED
        return self.output[0]

    def rows(self, text, index=0):
        return self.batch([text], index)[0]

    def batch(self, texts, index=0):
        """For each text its rows of spans, in code points. The texts lie side by side, and end at a guard page."""
        ctx, width = self.workspace.ctx, 2 * len(self.uses[index].wanted)
        _mapping, start = fenced(whole := "".join(texts).encode())
        batch_serial, results = ctx.batch_serial + 1, []
        bounds = list(itertools.accumulate((len(text.encode()) for text in texts), initial=start))
        for text, (lo, hi) in zip(texts, itertools.pairwise(bounds), strict=True):
            self.workspace.load(b"")
            ctx.lo, ctx.hi, ctx.ascii = lo, hi, text.isascii()
            ctx.batch_lo, ctx.batch_hi, ctx.batch_serial = start, start + len(whole), batch_serial
            assert self.status(index) == FINISHED
            if self.output[0] < 0:  # only a whole kernel can ask the `regex` package
                results.append(None)
                continue
            places = itertools.accumulate((len(letter.encode()) for letter in text), initial=lo)
            offsets = {0: -1} | {address: offset for offset, address in enumerate(places)}
            cells = [offsets[cell] for cell in self.output[1 : 1 + self.output[0] * width]]
            spans = list(zip(cells[::2], cells[1::2], strict=True))
            size = width // 2
            results.append([tuple(spans[row * size : (row + 1) * size]) for row in range(self.output[0])])
        return results


def expected(use, text):
    """The rows by the `regex` package, or for `every` by brute force, sorted."""
    compiled, places = use.pattern.compiled, range(len(text) + 1)
    if use.kind == "find":
        return [tuple(match.span(name or 0) for name in use.wanted) for match in compiled.finditer(text, timeout=2)]
    if use.kind == "full":
        return [()] if compiled.fullmatch(text, timeout=2) else []
    if use.kind == "ends":
        return [((0, end),) for end in places if compiled.fullmatch(text[:end], timeout=2)]
    if use.kind == "starts":
        return [((start, len(text)),) for start in reversed(places) if compiled.fullmatch(text[start:], timeout=2)]
    rows = set()
    for start in places:
        for end, captures in _ways(use.pattern.tree, text, {(start, ())}):
            spans = dict(captures) | {"": (start, end)}
            rows.add(tuple(spans.get(name, (-1, -1)) for name in use.wanted))
    return sorted(rows)


_ANCHORS = {
    "start": r"\A",
    "end": r"\Z",
    "last line end": "$",
    "line start": "(?m)^",
    "line end": "(?m)$",
    "boundary": r"\b",
    "no boundary": r"\B",
    "word start": r"\m",
    "word end": r"\M",
}


def _ways(node, text, ways):
    """All that (place, captures) can become by matching the node."""
    match node:
        case tree.Letter():
            return {(at + 1, seen) for at, seen in ways if at < len(text) and text[at] in node.chars}
        case tree.Concat():
            for item in node.items:
                ways = _ways(item, text, ways)
            return ways
        case tree.Choice():
            return set().union(*(_ways(option, text, ways) for option in node.options))
        case tree.Group() if node.name:
            inside = ((at, _ways(node.body, text, {(at, seen)})) for at, seen in ways)
            return {(end, (*seen, (node.name, (at, end)))) for at, ends in inside for end, seen in ends}
        case tree.Group():
            return _ways(node.body, text, ways)
        case tree.Anchor():
            anchor = regex.compile(_ANCHORS[node.kind], regex.ASCII if node.ascii_only else 0)
            return {(at, seen) for at, seen in ways if anchor.match(text, at)}
        case tree.Look():
            return {(at, seen) for at, seen in ways if _looks(node, text, at) == node.positive}
    for _ in range(node.least):
        ways = _ways(node.body, text, ways)
    found = set(ways)
    for _ in range(len(text) + 1 if node.most is None else node.most - node.least):
        if not (ways := _ways(node.body, text, ways) - found):
            break
        found |= ways
    return found


def _looks(node, text, at):
    if node.behind:
        return any(end == at for end, _ in _ways(node.body, text, {(max(at - 1, 0), ()), (at, ())}))
    return bool(_ways(node.body, text, {(at, ())}))
