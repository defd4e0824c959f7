"""What to say of a token pattern that finds nothing."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

from ...analysis.model import (
    Builtin,
    Call,
    Relation,
    Rule,
    TokenMatch,
    Var,
    head_terms,
)
from . import tokens
from .probing import near
from .steps import named
from .stops import ROWS, Cause, Demand, Diagnosis, Stop
from .values import Place, Value

_REGIONS = 5  # occurrences of the text at which a pattern is followed
_BEFORE = 200  # code points before a place, in which a token pattern may start
_MATCHES = 5000  # that are looked at


class TokenDiagnosis(Diagnosis):
    def pattern(self, atom: TokenMatch, stop: Stop, cause: Cause) -> None:
        source = self._document.value_of(atom.source, stop.values)
        assert isinstance(source, Place)
        given = [
            it for term in atom.results if isinstance(term, Var) and isinstance(it := stop.values.get(term), Place)
        ]
        regions = ([it for it in given or stop.regions if it.overlaps(source)] or [source])[:_REGIONS]
        cause.step.text = f"{stop.clause.text} finds nothing here"
        starts = [(source, self._document.widened(it, _BEFORE, 0)) for it in regions]
        found = tokens.readings(self._prober, stop.rule, atom, starts, lambda *_: True)
        accepts = [state.accepts for state in atom.automaton.states]

        def rank(it: tokens.Reading) -> tuple[bool, bool, int, int]:
            is_here = it.span.overlaps(regions[it.walk])
            return is_here, is_here and accepts[it.state], len(it.elements) * is_here, it.span.end

        def is_relevant(it: tokens.Reading) -> bool:
            gap = self._document.data[it.span.end : regions[it.walk].start]
            return (
                it.span.end <= source.end
                and not gap.strip()
                and bool(atom.automaton.states[it.state].moves or rank(it)[0])
            )

        best = max(filter(is_relevant, found), key=rank, default=None)
        if best and rank(best)[1]:
            self._other_match(atom, best.span, stop, cause)
            return
        at = self._document.token_after(best.span.end if best else regions[0].start)
        wanted = list(dict.fromkeys(move.element for move in atom.automaton.states[best.state if best else 0].moves))
        shown = " or ".join(dict.fromkeys(f"`{tokens.show_element(self._prober, it)}`" for it in wanted))
        met = self._document.show(at) if at.start < source.end else "the end of the text"
        if best:
            text = (
                f"the pattern gets as far as {self._document.show(best.span)}, and then wants {shown}, but meets {met}"
            )
            self._note(cause, text, ("read", best.span))
            cause.reach = 0.9 * len(best.elements) / (len(best.elements) + 1)
        else:
            self._note(cause, f"the pattern can't start: it wants {shown}, but meets {met}")
        keys = [it.relation for it in wanted if it.relation and it.relation not in atom.dictionaries]
        cause.demands += [Demand(key, (), (0,), (at,)) for key in keys[:ROWS] if at.start < at.end]

    def _other_match(self, atom: TokenMatch, match: Place, stop: Stop, cause: Cause) -> None:
        """The pattern does match there. Either `find` took another match, or its captures are elsewhere."""
        results = tuple(Var(f"result#{place}", of) for place, of in enumerate(atom.types))
        ties, extra = near(results[:1], [match])
        seed = {var: stop.values[var] for var in [atom.source] if var in stop.values}
        asked = self._prober.ask(stop.rule, [*ties, replace(atom, results=results)], [seed], results, _MATCHES, extra)
        found = sorted(asked.assignments[0], key=lambda it: it[results[0]] != match)
        cause.reach, text = 0.95, f"the pattern matches {self._document.show(match)}"
        if found and found[0][results[0]] != match:
            text += f", but `find` took {self._document.show(found[0][results[0]])}; `every` gives overlapping matches"
        elif found:
            own = named(
                {it: found[0][new] for it, new in zip(atom.results, results, strict=True) if isinstance(it, Var)}
            )
            text += ", but with " + ", ".join(f"{name} = {self._document.show(it)}" for name, it in own.items())
        self._note(cause, text, ("read", match))

    def grammar(self, relation: Relation, stop: Stop, cause: Cause) -> None:
        """A recursive token pattern has become rules, in which each `cover` gives the match so far."""
        states = [it for key, it in self._relations.items() if key.startswith(f"{relation.key}#")]
        rules = [rule for state in states for rule in state.rules] if stop.regions else []
        cause.step.text = f"{stop.clause.text} finds nothing here"
        reads = [it for rule in rules for it in self._reads(rule, stop.regions) if isinstance(it, Place)]
        if read := max(reads, key=lambda it: it.end - it.start, default=None):
            following = self._document.token_after(read.end)
            met = self._document.show(following) if following.start < following.end else "the end of the text"
            text = f"the pattern gets as far as {self._document.show(read)}, and then meets {met}"
            self._note(cause, text, ("read", read))
            cause.reach = 0.5

    def _reads(self, rule: Rule, regions: Sequence[Place]) -> list[Value]:
        """The spans in the regions that the longest beginning of such a rule reads."""
        ends = [(len(rule.body), head_terms(rule)[0])]
        for place, atom in reversed(list(enumerate(rule.body, 1))):
            if isinstance(atom, Builtin) and atom.name == "cover":
                ends.append((place, atom.args[0]))
            elif isinstance(atom, TokenMatch | Call) and place == 1:
                ends.append((place, atom.results[0] if isinstance(atom, TokenMatch) else atom.args[0]))
        for place, span in dict.fromkeys(ends):
            assert isinstance(span, Var)
            ties, extra = near([span], regions)
            answers = self._prober.ask(rule, [*ties, *rule.body[:place]], [{}], [span], _MATCHES, extra)
            if answers.total:
                return [values[span] for values in answers.assignments[0]]
        return []
