"""The records that the engines share: a regex's read-only tables, and one site's progress through a text."""

from __future__ import annotations

from ..native.language import Bytes, Int32, Ints, Struct, Words

OUTSIDER, MEMBER, ASK = range(3)  # what a character's first byte tells
EXACT, ASCII_CASELESS, CASELESS = range(3)  # how a back-reference compares letters
MAPPED = 0x10000
UNBOUNDED = 1 << 60
PROBES = 3


class Nibbles(Struct):
    """A set of bytes, as two shuffle tables for `look_up`: one by a byte's low nibble, and one by its high nibble.

    A byte is a member if its two entries have a bit in common. Each table's 16 bytes are stored twice.
    """

    low_0: int
    low_1: int
    low_2: int
    low_3: int
    high_0: int
    high_1: int
    high_2: int
    high_3: int


class LetterSet(Nibbles):
    """A set of characters.

    The inherited nibble tables have its ASCII members. The record is followed by 256 bytes, which give OUTSIDER, MEMBER
    or ASK for each first byte. For ASK, the character is decoded and looked up in `bitmap` or `bounds`.
    """

    sure_leads: int  # the Nibbles of the bytes beyond ASCII that start only members
    doubtful_leads: int  # the Nibbles of those that start both members and other characters
    bitmap: Bytes
    mapped: int  # the bitmap covers the code points below this: MAPPED, or 0 for a set within ASCII
    bounds: Ints
    count: int


class Probes(Struct):
    """Tests of three bytes at fixed distances from a place."""

    first: int
    second: int
    third: int
    reach: int  # the greatest of the three offsets, plus one
    misses: int  # the address of three Nibbles, each with the bytes that fail one test
    passes: Bytes  # for each byte, a bit for each test that it passes
    # If each test is `byte & mask == value`: the three values, and then the three masks, a byte each. Else 0.
    simple: int
    # Where matches start with long literals, a sample of every `stride`th place can stand in for the three tests.
    sieve: Bytes  # by the hash of the bytes there: a bit for each start before it that they fit; or null
    stride: int
    mask: int  # of the bits that are hashed, which leaves out those of FOLD
    shift: int


class Op(Struct):
    """An instruction of the backtracker."""

    kind: Int32
    save: Int32  # the capture slot that gets the current place before the instruction runs; a spare slot if none does
    number: Int32
    has_run: Int32
    longest: int  # the bytes of the longest run that the interpreter has seen it take
    next: Op
    other: Op  # the instruction that runs when the engine backtracks to this one
    letters: LetterSet
    least: int
    most: int
    table: Bytes  # by the next byte, or 256 at the text's end: which ways may go on
    extra: int


class Tried(Struct):
    """The ends of a greedy run from which the rest of the pattern has been tried, or is about to be."""

    epoch: int
    lo: int
    hi: int


class Matcher(Struct):
    """The read-only tables of one regex: its prefilter, its bytecode, and the routines of its engines."""

    engine: int  # the routine that starts on a text
    slots: int
    width: int  # the size of a row, in bytes
    first_rows: int  # how many matches to find before the caller sees one
    most_rows: int
    frames: int  # the room on the backtracker's stack
    memos: int  # the runs that remember which of their ends they have tried
    whole_document: int

    shortest: int  # a match has at least this many bytes
    anchored: int  # whether a match can start only at the text's start
    first_bytes: Bytes
    first_letters: LetterSet  # a match's possible first characters, if the first byte tells too little; or 0
    grams: Bytes  # a bit for the hash of each literal that a match may begin with; or 0
    gram_mask: int
    look_behind: LetterSet  # no match starts just after one of these letters; or 0
    lead: LetterSet  # the set of the unbounded run that each match starts with, or 0; see `after_failure`
    start_probes: Probes  # probes that hold at the start of every match; or 0
    inner_probes: Probes  # probes that hold somewhere at least `near` bytes into every match; or 0
    near: int
    # The way back from a hit of the inner probes to the match's start. Each piece of the pattern before the hit has two
    # words: the most bytes that it can take, and the Nibbles of the bytes that it can contain, or 0 for any.
    legs: Words
    leg_count: int

    entry: Op
    again: Op  # the entry for matches that aren't empty
    retreat: Op  # an instruction that fails at once, which resumes a search from its last choice point
    clears: int  # whether a match may leave a slot unset, so that slots must be cleared before each attempt
    distinct: int  # whether no two ways to match give one row
    special: int  # the tables of an engine for one family of patterns
    pairs: int  # the tables of the engine that pairs up letters, which works alongside another; or 0

    hand_over: int  # the address of `fall_back`
    fallback: int  # the routine that needs linear time on any text
    continuation: int  # the routine that lists the matches once `fallback` has made its pass
    automaton: int

    add_engine: int  # the id of the Python function that fills in `engine` and its tables
    add_automaton: int  # the id of the one that fills in `fallback` and `automaton`
    add_code: int  # and of the one that compiles the instructions, and puts that code in `engine`
    hot: int  # the steps that one site interprets before it asks for that
    op_heat: int  # what the next instruction that runs for the first time adds to `hot`


class Site(Struct):
    """The progress of one regex through one text.

    An engine fills rows from `top` up to `full`. It then leaves in `engine` the routine that goes on, or 0 at the end.
    """

    matcher: Matcher
    engine: int
    rows: int
    top: int
    full: int

    lo: int
    hi: int
    readable: int  # vector loads may go up to here
    at: int  # no more matches start before this
    must_advance: int  # whether an empty match at `at` has been given, so the next one there must take text

    last: int  # the last place where a match may start
    until: int  # the inner probes allow starts up to here
    base: int  # `bits` has the candidates among the 64 places from here
    bits: int
    gap: Words  # a batch's serial and two addresses, between which the probes never hold; then 1 if it gave up

    memos: int  # the address of a `Tried` for each of the matcher's
    epoch: int  # it changes with each text and each match, after which what was tried may yet lead to another
    was_found: int  # whether the last text had a match
    heat: int  # the steps that it has interpreted
    budget: int  # the steps that backtracking may still take
    stack: int
    stack_end: int
    frame: int  # the top of the stack, when `every` stops among the matches of one start; else 0
    look: int  # the frame of the innermost look-around
    captures: Words
    greatest: Words  # the greatest row so far
    matched: int

    tails: int  # these four are made on first need, by the engines that use them
    dfa: int
    workings: int
    search: int
