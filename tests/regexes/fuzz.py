"""Random regexes against the `regex` package and brute force. `make fuzz` calls `fuzz_once` over and over."""

from unittest import mock

import regex

from fcspan.native.context import FINISHED
from fcspan.regex.meta import GENERAL_ENGINES
from fcspan.regex.nfa.reduction import is_native
from fcspan.regex.syntax.pattern import PatternError, check_every, parse_pattern
from fcspan.regex.use import Use

from .harness import Sites, expected

ALPHABETS = ["ab", "abc ", "ab1 \n", "aé😀 ", "aAжЖ_.", "kKKsſ ", "a語б1٣\n", "жя", "λΩ× ", "語。あ"]
ALPHABETS += ["iIİıßẞ", "σςΣǅµ"]
CLASSES = r". . \w \w \W \d \s \S [ab] [^a] [a-zа-я] [^\n] \p{L} [^\W\d] [^é] [é😀a] [\s\S]".split()
CLASSES += r"\p{Lu} \P{Ll} [^k] [^\p{Lu}1] [A-Z] [[:upper:]] [^ж] [^\s\S]".split()
ANCHORS = r"\b \b \B ^ $ \A \Z \m \M".split()
REPEATS = "* * + + ? ? {2} {0,2} {1,3} {2,} {0} {3,5} {1,20}".split()
SYNTAX = r"( ) (?: (?<x> (?P<y> (?= (?<! (?i) (?x) (?-i: (?# (?| [ [^ ] - | * + ? { } {2} {,2} , ^ $ . \ #".split()
SYNTAX += [*"ab1 \né", *r"\b \w \d \1 \x61 \141 \p{L} \pL [:alpha:] \g<x> (?s) (?a) (?u: (?m)".split()]


def random_regex(rng, alphabet, *, regular=False):
    names = iter("xyzuvwpqrst")

    def letter():
        return rng.choice(CLASSES) if rng.random() < 0.35 else regex.escape(rng.choice(alphabet))

    def part(depth, once):
        roll = rng.random()
        if depth <= 0 or roll < 0.2:
            return letter() + (rng.choice(REPEATS) + rng.choice(["", "", "?"]) if rng.random() < 0.4 else "")
        if roll < 0.45:
            return "".join(part(depth - 1, once) for _ in range(rng.randint(0, 4)))
        if roll < 0.57:
            return "(?:" + "|".join(part(depth - 1, once) for _ in range(rng.choice([2, 2, 3, 10 // depth]))) + ")"
        if roll < 0.72:
            repeat = rng.choice(REPEATS)
            return f"(?:{part(depth - 1, once and repeat == '?')}){repeat}{rng.choice(['', '', '?'])}"
        if roll < 0.76 and not regular:
            body = part(depth - 1, once)
            return rng.choice(
                [f"(?>{body})", f"(?>{body}|{part(depth - 1, once)})", f"(?:{body}){rng.choice(REPEATS)}+"]
            )
        if roll < 0.86:
            name = (once or not regular) and (next(names, None) if regular or rng.random() < 0.9 else "x")
            return f"({f'?<{name}>' if name else ''}{part(depth - 1, once)})"
        if roll < 0.92:
            return rng.choice(ANCHORS)
        if roll < 0.93 and not regular:
            return letter() + rng.choice(REPEATS) + "+"
        return f"(?{rng.choice(['=', '!', '<=', '<!'])}{letter() if regular else part(depth - 1, once)})"

    return "".join(part(rng.randint(0, 3), True) for _ in range(rng.randint(1, 3)))


def random_dense_regex(rng, alphabet):
    """One run of a set between tests, or a row of sets: the families with engines of their own, and near misses."""
    sets = [*rng.sample(CLASSES, 2), r"\w", f"[{regex.escape(alphabet[:-1])}]"]
    if rng.random() < 0.5:
        before = rng.choice(["", r"\b", r"\b", "^", f"(?<!{rng.choice(sets)})"])
        after = rng.choice(["", r"\b", r"\b", "$", f"(?!{rng.choice(sets)})", f"(?={rng.choice(sets)})"])
        repeat = rng.choice(["+", "+", "+?", "{3,}", "{2}", "{2,40}", "{2,3}", "*"])
        return f"{before}(?<x>{rng.choice(sets)}{repeat}){after}"
    runs = [
        rng.choice(sets) + rng.choice(["", "?", "{2}", "{1,3}", "{0,4}", "{9}", "{20}", "+", "*"]) for _ in range(3)
    ]
    return "".join(f"(?<{name}>{run})" if rng.random() < 0.6 else run for name, run in zip("xyz", runs, strict=True))


def random_literal_regex(rng, alphabet):
    """Words, which the searches for candidates and the literal prefilter go by."""
    count, least = rng.choice([1, 1, 3, 12]), rng.choice([2, 2, 2, 7, 11])
    words = [regex.escape("".join(rng.choices(alphabet, k=least + rng.randint(0, 4)))) for _ in range(count)]
    before, after = rng.choices(["", "", r"\b", r"\w+", ".*?", ".{0,3}", r"(?:\w+ )*", "^"], k=2)
    return f"{before}(?<x>{'|'.join(words)}){after}"


def random_repeated_regex(rng, alphabet):
    """A repeated group with a letter in it, whose last round is searched for."""

    def piece():
        return rng.choice([regex.escape(rng.choice(alphabet)), rng.choice(CLASSES) + rng.choice(["", "+", "*", "+?"])])

    before, after = (rng.choice(["", "", r"\b", piece(), piece() + piece()]) for _ in range(2))
    body = "".join(rng.sample([piece(), piece(), regex.escape(rng.choice(alphabet))], 3))
    return f"{before}(?<x>(?:{body}){rng.choice(['+', '+', '+?', '*', '{2}', '{1,3}', '{2,}'])}){after}"


def random_alike_regex(rng, alphabet):
    """A choice of options that start alike, and mostly have one letter soon after."""
    lead, mark = rng.choice(CLASSES), regex.escape(rng.choice(alphabet))
    forms = ["{0}{{1,2}}{1}", "{0}?{1}", "(?:{0}{1})+", "{0}{0}(?:{1}|{1}{0})", "{0}{{0,3}}?{1}"] * 4 + ["{0}{1}?"]
    return "(?<x>" + "|".join(it.format(lead, mark) + rng.choice(CLASSES) for it in rng.sample(forms, 5)) + ")"


def random_recalling_regex(rng, alphabet):
    """A group, and later a back-reference to it."""
    first, gap, last = (
        random_regex(rng, alphabet).replace("(?<x>", "(?:") if rng.random() < 0.4 else "" for _ in "abc"
    )
    group = f"(?<x>{first or rng.choice(CLASSES) + rng.choice(['', *REPEATS])})" + rng.choice(["", "", "", "?", "+"])
    again = rng.choice([r"\g<x>", r"\g<x>", r"\g<x>+", r"(?:\g<x>|a)*", r"(?!\g<x>).", r"(?:(?!\g<x>).)*\g<x>"])
    return rng.choice(["{}{}{}{}", "{}{}{}{}", "(?:{}{}{})+{}", "(?={}){}{}{}"]).format(group, gap, again, last)


def random_text(rng, alphabet, longest):
    size = rng.randint(0, rng.choice([4, 12, longest]))
    return "".join(rng.choice(alphabet) * rng.choice([1, 1, 1, 1, 2, 3, longest // 3]) for _ in range(size))[:longest]


def random_use(rng, alphabet, family):
    """A use that runs natively, or None."""
    kind = rng.choice(["find", "find", "every"] + ([] if family else ["find", "every", "full", "ends", "starts"]))
    if family:
        source = family(rng, alphabet)
    elif rng.random() < 0.15:
        source = "".join(rng.choices(SYNTAX, k=rng.randint(1, 8)))
    else:
        source = random_regex(rng, alphabet, regular=kind == "every")
    try:
        pattern = parse_pattern(source, "".join(flag for flag in "imsa" if rng.random() < 0.2), {})
        if kind == "every":
            check_every(pattern)
    except PatternError:
        return None
    if "i" in pattern.flags and "İ" in source and family is random_literal_regex:
        return None  # the package's search for a long literal can miss what its own letters match
    if kind in ("find", "every"):
        wanted = [name for name in ("", *pattern.names) if rng.random() < 0.75]
        use = Use(pattern, kind, tuple(rng.sample(wanted, len(wanted))), rng.random() < 0.8)
    else:
        use = Use(pattern, kind, ("",)) if kind != "full" and pattern.context_free else Use(pattern, "full")
    return use if is_native(use) else None


def check(uses, texts):
    """Each use gives the right rows: with the engine chosen for it, and with each general one."""
    kernels = {engine: Sites(*uses, engine=engine) for engine in ("", *GENERAL_ENGINES)}
    for index, use in enumerate(uses):
        most = None if use.kind != "every" else 150 if use.pattern.lengths[1] else 40 if len(use.wanted) < 3 else 14
        batch = [text[:most] for text in texts]
        try:
            wanted = [expected(use, text) for text in batch]
        except TimeoutError:
            continue
        for engine, sites in kernels.items():
            for text, rows, right in zip(batch, sites.batch(batch, index), wanted, strict=True):
                if rows and (use.kind == "every" or not use.wanted):
                    rows, right = sorted(set(rows)), sorted(set(right))
                case = f"{use.kind} {use.pattern} for {use.wanted} on {text!r}, {engine=}"
                assert rows in (right, None), f"{case}: {rows} != {right}"


def check_long_text(uses, text):
    """Where rows fill many buffers, and backtracking gives up midway. Here the automaton is the reference."""
    with mock.patch("fcspan.regex.meta.HOT", 50):  # so that code is compiled in mid-text, and lacks some instructions
        sites, automata = Sites(*uses), Sites(*uses, engine="dfa")
    for index, use in enumerate(uses):
        sites.workspace.load(text.encode())
        sites.workspace.ctx.timeout = 10**7
        if sites.status(index) != FINISHED or sites.output[0] > 30_000:
            continue
        sites.workspace.ctx.timeout = 10**11
        quick = sites.rows(text, index)
        arrange = list if use.kind != "every" and use.wanted else set
        sure = automata.rows(text, index)
        assert None in (quick, sure) or arrange(quick) == arrange(sure), (
            f"{use.kind} {use.pattern} {use.wanted} on {text!r}"
        )


def fuzz_once(rng):
    alphabet = rng.choice(ALPHABETS)
    family = (
        random_alike_regex
        if rng.random() < 0.05
        else rng.choice(
            [None, None, random_dense_regex, random_literal_regex, random_repeated_regex, random_recalling_regex]
        )
    )
    count = 24 if family is random_literal_regex else 6
    if uses := [use for _ in range(count) if (use := random_use(rng, alphabet, family))]:
        texts = [random_text(rng, alphabet, rng.choice([12, 30, 150, 600 if family else 60])) for _ in range(6)]
        words = [word for use in uses for word in regex.findall(r"[^\\()|<>?]{7,}", use.pattern.text)]
        for word in rng.sample(words, min(len(words), 12)):  # chance alone would never give a long word
            number = rng.randrange(len(texts))
            place = rng.randint(0, len(texts[number]))
            texts[number] = texts[number][:place] + word + texts[number][place:]
        check(uses, texts)
        if rng.random() < 0.3:
            check_long_text(uses[:6], "".join(random_text(rng, alphabet, rng.choice([12, 900])) for _ in range(80)))
