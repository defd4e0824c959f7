"""The records that the engines share: a regex's read-only tables, and one site's progress through a text."""

from __future__ import annotations

from ...native.language import Bytes, Int32, Ints, Struct, Words

OUTSIDER, MEMBER, ASK = range(3)  # what a character's first byte tells
MAPPED = 0x10000
UNBOUNDED = 1 << 60
PROBES = 3


class Nibbles(Struct):
    """A set of bytes, as two tables for `look_up`: by the low nibble, then by the high one."""

    low_0: int
    low_1: int
    low_2: int
    low_3: int
    high_0: int
    high_1: int
    high_2: int
    high_3: int


class LetterSet(Nibbles):
    """A set of characters. Its nibbles have the ASCII ones, and behind it lies the verdict for each first byte."""

    sure_leads: int  # the Nibbles of the bytes beyond ASCII that start only members
    doubtful_leads: int  # and of those that start some
    bitmap: Bytes
    mapped: int  # the bitmap covers the code points below this: MAPPED, or 0 for a set within ASCII
    bounds: Ints
    count: int


class Probes(Struct):
    """Tests of three bytes at fixed distances from a place."""

    first: int
    second: int
    third: int
    reach: int  # one past the farthest
    misses: int  # for each, the Nibbles of bytes that fail it
    passes: Bytes  # for each byte, a bit for each test that it passes


class Op(Struct):
    """An instruction of the backtracker."""

    kind: Int32
    save: Int32  # the slot that first gets the place; one past the row's last for none
    next: Op
    other: Op  # what is run on coming back to it
    letters: LetterSet
    least: int
    most: int
    table: Bytes  # by the next byte, or 256 at the text's end: which ways may go on
    extra: int


class Sieve(Struct):
    """Sets a bit for each regex that can't match in the document."""

    sift: int  # the routine that does it
    heads: Ints  # by the hash of four bytes: one more than the index of a Gram, or 0
    grams: int
    words: int
    offset: int  # from the context to the first word of bits; the others lie below it


class Matcher(Struct):
    engine: int  # the routine that starts on a text
    slots: int
    width: int  # of a row, in bytes
    first_rows: int  # how many matches to find before the caller sees one
    most_rows: int
    frames: int  # the room on the backtracker's stack
    whole_document: int

    shortest: int  # a match has at least this many bytes
    anchored: int  # it starts at the text's start
    first_bytes: Bytes
    first_letters: LetterSet  # its first character, where the first byte doesn't tell enough; or 0
    grams: Bytes  # a bit for the hash of each way that it may begin; or 0
    gram_mask: int
    gate: LetterSet  # it doesn't start behind one of these; or 0
    lead: LetterSet  # where none starts, none starts in the rest of a run of these; or 0
    start_probes: Probes  # these hold at its start; or 0
    inner_probes: Probes  # these hold at least `near` bytes into it; or 0
    near: int
    legs: Words  # back from there to its start, for each piece: its most bytes, and the Nibbles of those or 0
    leg_count: int

    entry: Op
    again: Op  # the entry for matches that aren't empty
    retreat: Op  # fails at once
    clears: int  # whether a match may leave a slot unset
    distinct: int  # whether no two ways to match give one row
    special: int  # the tables of an engine for one family of patterns
    pairs: int  # the tables of the engine that pairs up letters, which works alongside another; or 0

    sieve: Sieve  # or 0
    sieve_word: int
    sieve_bit: int

    hand_over: int  # the address of `fall_back`
    fallback: int  # the routine that needs linear time on any text
    continuation: int  # what goes on after it
    automaton: int

    add_engine: int  # Python functions: this one fills in `engine` and its tables
    add_automaton: int  # and this one `fallback`


class Site(Struct):
    """An engine fills rows from `top` up to `full`. It then leaves in `engine` the routine that goes on, or 0."""

    matcher: Matcher
    engine: int
    rows: int
    top: int
    full: int

    lo: int
    hi: int
    readable: int  # vector loads may go up to here
    at: int  # no more matches start before this
    must_advance: int  # an empty match at `at` has been given

    last: int  # the last place where a match may start
    until: int  # the inner probes allow starts up to here
    base: int  # `bits` has the candidates among the 64 places from here
    bits: int
    gap: Words  # a batch's serial and two addresses, between which the probes never hold

    budget: int  # the steps that backtracking may still take
    stack: int
    stack_end: int
    frame: int  # the top of the stack, when `every` stops among the matches of one start; else 0
    look: int  # the frame of the innermost look-around
    marks: Words
    greatest: Words  # the greatest row so far
    matched: int

    tails: int  # these four are made on first need, by the engines that use them
    dfa: int
    workings: int
    search: int
