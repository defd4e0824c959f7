"""Plans comparisons, functions and regexes."""

from __future__ import annotations

from functools import partial

from ..analysis.model import DOC, Builtin, Compare, Compute, Function, Match, Member, PythonAtom, Split, Type
from ..automata.matchers import Use, engine
from ..automata.pattern import Pattern
from ..automata.tree import Concat, Group, Node, Opaque, Repeat, children, walk
from ..automata.tree import Letter as PatternLetter
from .frame import Frame, words_of
from .goals import Option, Options, Tier, Value
from .pairings import pairing_of
from .steps import Ask, Letter, Pieces, Regex

_ENDLESS = ("+", "-", "*", "/", "concat")


def value_options(frame: Frame, atom: Builtin) -> Options:
    """For `char` and `missing`."""

    def take() -> None:
        frame.replace(atom)
        if atom.name == "missing":
            frame.test("=", frame.peek(atom.args[0]).hi, 0)
        else:
            frame.test("char", *frame.get(atom.args[0])[:2])
        frame.note(atom, "test")

    if frame.knows(*atom.args):
        yield Option(Tier.AT_ONCE, take)


def compare_options(frame: Frame, atom: Compare) -> Options:
    def test() -> None:
        frame.replace(atom)
        left, right = frame.get(atom.left), frame.get(atom.right)
        if atom.left.type.is_text:
            frame.test(f"text {atom.operator}", *words_of([left, right]))
        else:
            frame.test(f"float {atom.operator}" if atom.left.type is Type.FLOAT else atom.operator, left.lo, right.lo)
        frame.note(atom, "test", work=left.long and right.long)

    def assign() -> None:
        frame.replace(atom)
        known, other = (atom.left, atom.right) if frame.knows(atom.left) else (atom.right, atom.left)
        frame.unify(other, frame.get(known), known.type)
        frame.note(atom, "assigned")

    if frame.knows(atom.left, atom.right):
        yield Option(Tier.AT_ONCE, test)
    elif atom.operator == "=" and (frame.knows(atom.left) or frame.knows(atom.right)):
        yield Option(Tier.AT_ONCE, assign)


def compute_options(frame: Frame, atom: Compute) -> Options:
    if frame.knows(*atom.args):
        tier = frame.python_tier if isinstance(atom.function, Function) else Tier.TEST
        # What only the head reads can wait for every test.
        waits = atom.target not in frame.values and frame.uses(atom.target) == 1
        yield Option(Tier.RESULT if waits else tier, partial(_compute, frame, atom))


def python_options(frame: Frame, atom: PythonAtom) -> Options:
    def take() -> None:
        frame.replace(atom)
        inputs, writes = [frame.get(term) for term in atom.inputs], frame.registers(2 * len(atom.outputs))
        frame.add(Ask(words_of(inputs), writes, atom.function))
        long = any(value.long for value in inputs)
        frame.note(atom, "Python, once for each input", work=long, fanout=long and bool(writes))
        for place, (term, of) in enumerate(zip(atom.outputs, atom.function.outputs, strict=True)):
            lo, hi = writes[2 * place : 2 * place + 2]
            frame.unify(term, Value(lo, hi, factor=of is Type.SPAN, nullable=True, computed=of is not Type.SPAN), of)

    if frame.knows(*atom.inputs):
        yield Option(frame.python_tier, take)


def member_options(frame: Frame, atom: Member) -> Options:
    def take() -> None:
        frame.replace(atom)
        text, use = frame.get(atom.term), Use(atom.pattern, "full", whole_document=atom.term == DOC)
        if (letters := atom.pattern.letters) is not None:
            end = frame.registers(1)
            frame.add(Letter(text[:2], end, True, letters))
            frame.test("=", end[0], text.hi)
            frame.note(atom, "test")
        else:
            least, most = atom.pattern.lengths
            if most is not None and engine(use):
                frame.test("length", *text[:2], least, most)
            frame.add(Regex(text[:2], (), use))
            frame.note(atom, _method(use), work=text.long)

    if frame.knows(atom.term):
        yield Option(Tier.TEST, take)


def match_options(frame: Frame, atom: Match | Split) -> Options:
    if frame.knows(atom.source):
        take = partial(run_match, frame, atom) if isinstance(atom, Match) else partial(_split, frame, atom)
        yield Option(Tier.DOCUMENT if atom.source == DOC else Tier.NEAR, take)


def _compute(frame: Frame, atom: Compute) -> None:
    wanted = frame.is_wanted(atom.target)
    frame.replace(atom)
    if not wanted and isinstance(atom.function, str):
        return
    values, function = [frame.peek(arg) for arg in atom.args], atom.function
    long = any(value.long for value in values)
    if function in ("text", "copy") or function in ("int", "float") and atom.args[0].type is atom.target.type:
        result = values[0]
    else:
        operation = function
        if function in ("+", "-", "*", "/", "%", "int", "float"):
            operation = f"{'text' if atom.args[0].type.is_text else atom.args[0].type.value} {function}"
        words = frame.apply(operation, *words_of(values), nulls=tuple(it.hi for it in values if it.nullable))
        computed = isinstance(function, Function) or function in _ENDLESS or any(it.computed for it in values)
        factor = function == "trim" and values[0].factor
        result = Value(*words, factor, True, long and atom.target.type.is_text, computed)
    frame.unify(atom.target, result, atom.target.type)
    method = "Python, once for each input" if isinstance(function, Function) else "computed"
    frame.note(atom, method, work=long and function not in ("text", "len", "start", "end"))


def run_match(frame: Frame, atom: Match) -> None:
    source = frame.get(atom.source)
    groups = zip(atom.pattern.names, atom.captures, strict=True)
    wanted = {name: var for name, var in groups if frame.is_wanted(var) or var in frame.rule.ranging}
    frame.replace(atom)
    pairing = pairing_of(frame, list(wanted.values())) if atom.kind == "every" else None
    use = Use(atom.pattern, atom.kind, tuple(wanted), atom.source == DOC, pairing)
    writes = frame.registers(2 * len(wanted))
    frame.add(Regex(source[:2], writes, use))
    long = source.long and atom.kind == "every" and bool(wanted) and _runs_on(atom.pattern)
    frame.note(atom, _method(use), work=source.long, fanout=(source.long and bool(wanted)) + long)
    certain = _certain_groups(atom.pattern.tree)
    for place, (name, var) in enumerate(wanted.items()):
        lo, hi = writes[2 * place : 2 * place + 2]
        frame.unify(var, Value(lo, hi, source.factor, name not in certain, long, source.computed), atom.source.type)


def _split(frame: Frame, atom: Split) -> None:
    frame.replace(atom)
    source, writes = frame.get(atom.source), frame.registers(2)
    use = Use(atom.pattern, "find", ("",), atom.source == DOC)
    frame.add(Pieces(source[:2], writes, use))
    frame.note(atom, _method(use), fanout=source.long)
    frame.unify(atom.piece, Value(writes[0], writes[1], factor=True), Type.SPAN)


def _method(use: Use) -> str:
    return engine(use) or "fallback to the regex package"


def _certain_groups(root: Node) -> set[str | None]:
    """Groups that take part in every match."""
    found, pending = set(), [root]
    while pending:
        node = pending.pop()
        if isinstance(node, Group):
            found.add(node.name)
        if isinstance(node, Group | Concat):
            pending += children(node)
    return set() if any(isinstance(node, Opaque) for node in walk(root)) else found


def _runs_on(pattern: Pattern) -> bool:
    """Whether a match can pass any number of words, and so be as long as an ordinary document."""
    for node in walk(pattern.tree):
        if isinstance(node, Repeat) and node.most is None:
            sets = [inner.chars for inner in walk(node) if isinstance(inner, PatternLetter)]
            if all(any(sample in chars for chars in sets) for sample in " e"):
                return True
    return False
