"""Token patterns, by trying each way to read their syntax tree."""

import regex

from fcspan.syntax import tree

from .mentions import UNSPACED, is_mention
from .values import POLICIES, Place, place, plain


def parts_of(node, regexes):
    """The node and all that is in it, named patterns too."""
    node = regexes.tokens(node) or node
    yield node
    for part in node.parts if isinstance(node, tree.Series) else [node.body] if hasattr(node, "body") else []:
        yield from parts_of(part, regexes)


def variables_in(pattern, regexes):
    found = []
    for node in parts_of(pattern, regexes):
        found += [node.variable] if isinstance(node, tree.Capture) else getattr(node, "args", [])
    return list(dict.fromkeys(it.name for it in found if isinstance(it, tree.Variable) and it.name != "_"))


def relations_in(pattern, regexes):
    names = (getattr(node, "relation", node) for node in parts_of(pattern, regexes))
    return {name.text for name in names if isinstance(name, tree.Name) and name.text not in regexes}


def token_matches(kind, pattern, source, evaluator):
    """For each match, its span and the values of `variables_in`."""
    reader, names = _Reader(source, evaluator), variables_in(pattern, evaluator.rules.regexes)
    rows = {
        (place(evaluator.doc, start, end), *map(dict(bound).get, names))
        for start in range(source.start, source.end)
        for first, end, bound in reader.read(pattern.body, start, True, frozenset())
        if first is not None
    }
    kept = POLICIES["leftmost"]({row[0] for row in rows})
    return [row for row in rows if kind == "every" or row[0] in kept]


class _Reader:
    def __init__(self, source, evaluator):
        self.doc, self.lo, self.hi, self.evaluator = evaluator.doc, source.start, source.end, evaluator
        self.regexes = evaluator.rules.regexes

    def read(self, node, at, is_first, bound):
        """Each way as where its first element starts (None if it has none), its end, and the variables' values."""
        self.evaluator.spend(0.1)
        if isinstance(node, tree.Series) and node.is_choice:
            return {way for part in node.parts for way in self.read(part, at, is_first, bound)}
        ways = {(None, at, bound)}
        if isinstance(node, tree.Series):
            for part in node.parts:
                ways = self.then(ways, part, is_first)
            return ways
        if isinstance(node, tree.Repeat):
            for _ in range(node.least):
                ways = self.then(ways, node.body, is_first)
            new = ways
            for _ in range(node.least, node.most or node.least + self.hi - at):
                ways = ways | (new := self.then(new, node.body, is_first) - ways)
            return ways
        if isinstance(node, tree.Capture):
            return {
                (start, end, more if start is None else more | {(node.variable.name, place(self.doc, start, end))})
                for start, end, more in self.read(node.body, at, is_first, bound)
            }
        if named := self.regexes.tokens(node):
            return self.read(named.body, at, is_first, bound)
        last = at if is_first else regex.compile(r"\s*").match(self.doc, at, self.hi).end()
        starts = range(at, min(last + 1, self.hi))
        return {(start, *way) for start in starts for way in self.element(node, start, is_first, bound)}

    def then(self, ways, node, is_first):
        return {
            (own if first is None else first, end, more)
            for first, at, bound in ways
            for own, end, more in self.read(node, at, is_first and first is None, bound)
        }

    def element(self, node, start, is_first, bound):
        is_token = not (regex.match(r"\s", self.doc[start]) or is_first and self.is_inside(start))
        if isinstance(node, tree.Constant):
            return [(end, bound) for end in self.mentions(node.value, start) if is_token]
        if isinstance(node, tree.RelationAtom) or isinstance(node, tree.Name) and node.text not in self.regexes:
            return list(self.spans(node, start, is_token, bound))
        end = next(end for end in range(start + 1, self.hi + 1) if not self.is_inside(end))
        if is_token and isinstance(node, tree.Excluded):
            is_token = all(first is None for first, _, _ in self.read(node.body, start, False, bound))
        elif is_token and not isinstance(node, tree.Variable):
            is_token = bool(self.regexes.pattern(node).compiled.fullmatch(self.doc[start:end]))
        return [(end, bound)] * is_token

    def spans(self, node, start, is_token, bound):
        for first, *others in self.evaluator.complete(getattr(node, "relation", node).text, ()):
            if isinstance(first, Place):
                ends = [first.end] * (start == first.start < first.end <= self.hi)
            else:
                ends = self.mentions(first, start) if first and is_token else []
            more, fits = dict(bound), True
            for arg, value in zip(getattr(node, "args", ()), others, strict=False):
                if isinstance(arg, tree.Constant):
                    fits &= plain(value) == arg.value
                elif arg.name != "_" and value is not None:
                    fits &= more.setdefault(arg.name, value) == value
            yield from ((end, frozenset(more.items())) for end in ends if fits)

    def mentions(self, term, start):
        ends = (end for end in range(start + 1, min(self.hi, start + 3 * len(term) + 8) + 1) if not self.is_inside(end))
        return [end for end in ends if is_mention(self.doc, start, end, term, "iup")]

    def is_inside(self, at):
        pair = self.doc[at - 1 : at + 1]
        return self.lo < at < self.hi and bool(regex.fullmatch(r"\w\w", pair)) and not UNSPACED.search(pair)
