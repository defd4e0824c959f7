"""What to say of a regex that finds nothing."""

from __future__ import annotations

from ...analysis.model import (
    DOC,
    Call,
    Const,
    Match,
    Member,
    Type,
    Var,
)
from ...rewrite.editing import substituted
from . import regexes
from .steps import Step
from .stops import ROWS, Cause, Diagnosis, Stop
from .values import Place, Text, Value, quoted

_REGIONS = 5  # occurrences of the text at which a regex is followed
_TABLE_REGEXES = 200  # that are followed
_WINDOW = 8000  # bytes on either side of a place that a regex's hint looks at


class RegexDiagnosis(Diagnosis):
    def match(self, atom: Match, stop: Stop, cause: Cause) -> None:
        source = self._document.value_of(atom.source, stop.values)
        captured = [it for var in atom.captures if isinstance(it := stop.values.get(var), Place)]
        is_placed = bool(captured) or not set(stop.anchors).isdisjoint(atom.captures)
        if isinstance(source, Place):
            regions = [it for it in captured or stop.regions if it.overlaps(source) or it == source]
            regions = regions or [Place(source.start, min(source.end, source.start + 400))]
        else:
            regions = [Place(0, min(len(self._document.text_of(source)), 400))]
        hints = [self._follow(atom, source, region) for region in regions[:_REGIONS]]
        cause.reach, notes = max(hints, key=lambda it: it[0])
        cause.step.text = f"{self._filled(stop.clause, stop.values)} finds nothing{' here' * is_placed}"
        if any(var in stop.values for var in atom.captures):
            cause.step.text = f"{self._filled(stop.clause, {})} finds nothing with these values"
        cause.step.below += notes

    def _follow(self, atom: Match, source: Value, region: Place) -> tuple[float, list[Step]]:
        """How much of a region the regex reads, and what there is to say of that."""
        whole = self._document.text_of(source)
        origin = whole.start if isinstance(source, Place) else 0
        low, high = max(region.start - origin, 0), min(region.end - origin, len(whole))

        def piece(start: int, end: int) -> str:
            return whole.source[whole.start + max(start, 0) : whole.start + min(end, len(whole))].decode(
                errors="ignore"
            )

        before, within = piece(low - _WINDOW, low), piece(low, high)
        text, start, end = before + within + piece(high, high + _WINDOW), len(before), len(before) + len(within)
        if (progress := regexes.furthest(atom.pattern, text, start, end)) is None:
            return 0.0, []
        first = origin + low - len(before.encode())
        read = Place(*(first + len(text[:it].encode()) for it in (progress.start, progress.end)))
        shown = self._document.show(read) if isinstance(source, Place) else quoted(text[progress.start : progress.end])
        said = self._said(progress, shown, text)
        if progress.is_match:
            said = f"the regex matches {shown}{self._why_no_use(atom, text, progress)}"
        notes = [Step("note", said, marks=[("read", read)] if isinstance(source, Place) else [])]
        if flag := regexes.helpful_flag(atom.pattern, text, start, end):
            notes.append(Step("note", f"it would match with the flag {flag}"))
        covered = max(min(progress.end, end) - max(progress.start, start), 0) / max(end - start, 1)
        return 0.95 if flag else 0.9 * covered, notes

    def _why_no_use(self, atom: Match, text: str, progress: regexes.Progress) -> str:
        if atom.kind == "find" and (taken := regexes.match_over(atom.pattern, text, progress.start)):
            return f", but `find` had already moved past {quoted(taken)}; `every` gives overlapping matches"
        match = atom.pattern.compiled.match(text, progress.start)
        groups = [
            (name, match[name]) for name in atom.pattern.names if match and Var(name, atom.source.type) in atom.captures
        ]
        values = ", ".join(f"{name} = {'null' if it is None else quoted(it[:60])}" for name, it in groups)
        return f", but with {values}" if values else ""

    def _said(self, progress: regexes.Progress, read: str, text: str) -> str:
        following = text[progress.end : progress.end + 1]
        met = f"at {quoted(following)}" if following else "at the end of the text"
        stopper = f"`{progress.part}` fails" if progress.part else "it can't go on"
        if progress.start == progress.end:
            return f"the regex can't start: {stopper} {met}"
        return f"the regex gets as far as {read}, and then {stopper} {met}"

    def member(self, atom: Member, stop: Stop, cause: Cause) -> None:
        text = str(self._document.text_of(self._document.value_of(atom.term, stop.values)))
        if progress := regexes.furthest_whole(atom.pattern, text):
            read = self._document.literal(Text(text[: progress.end].encode()))
            self._note(cause, self._said(progress, read, text))
        if flag := regexes.helpful_flag(atom.pattern, text, 0, len(text), whole=True):
            self._note(cause, f"it would match with the flag {flag}")

    def table_regex(self, call: Call, stop: Stop, cause: Cause) -> None:
        """The called relation has a rule for each regex of the table, whose one atom is what the author wrote."""
        stop = self._likeliest_regex(call, stop, cause) if stop.ways > 1 else stop
        regex = self._document.value_of(call.args[0], stop.values) if self._knows(call.args[0], stop) else None
        for rule in self._relations[call.relation].rules:
            if rule.head[0] == Const(str(regex), Type.STRING):
                terms = dict(zip(rule.head, call.args, strict=True))
                atom = substituted(rule.body[0], {DOC: DOC, **terms}.__getitem__)
                if isinstance(atom, Match) and self._knows(atom.source, stop):
                    self.match(atom, stop, cause)
                elif isinstance(atom, Member) and self._knows(atom.term, stop):
                    self.member(atom, stop, cause)
                return

    def _likeliest_regex(self, atom: Call, stop: Stop, cause: Cause) -> Stop:
        """Of the regexes of a table, take as the example the one that reads most of the place."""
        rules, regex = self._relations[atom.relation].rules[:_TABLE_REGEXES], atom.args[0]
        reaches = {
            Text(match.pattern.text.encode()): self._follow(match, self._document.whole, stop.regions[0])[0]
            for rule in rules
            if stop.regions and isinstance(match := rule.body[0], Match)
        }
        for text in sorted(reaches, key=lambda it: -reaches[it])[:ROWS]:
            assert isinstance(regex, Var)
            for values in self._instead(stop._replace(seed=stop.seed | {regex: text})):
                cause.values = values
                return stop._replace(values=values)
        return stop
