"""`mention`, `fold` and `distance`, by `unicodedata` and by their definitions."""

import functools
import unicodedata

import regex

_SCRIPTS = "".join(rf"\p{{scx={it}}}" for it in ["Han", "Hiragana", "Katakana", "Thai", "Lao", "Khmer", "Myanmar"])
UNSPACED = regex.compile(rf"(?!\p{{scx=Latin}})[{_SCRIPTS}]")
_WORD, _MARK, _INVISIBLE = map(regex.compile, [r"\w", r"\p{M}", r"\p{Default_Ignorable_Code_Point}"])
_ACCENTS = regex.compile(r"(?<=(?=\p{L})[\p{Latin}\p{Greek}\p{Cyrillic}\p{Hebrew}\p{Arabic}])\p{M}+")
_PLAIN = {r"\p{White_Space}+": " ", r"\p{Dash}": "-", "[‘’‚‛]": "'", "[“”„‟]": '"'}


def _fold_case(letter):
    """Simple case folding: a letter never becomes two."""
    return next((other for other in (letter.casefold(), letter.lower()) if len(other) == 1), letter)


@functools.lru_cache(1 << 14)
def fold(text, flags):
    if "a" not in flags and "u" not in flags:
        return "".join(map(_fold_case, text)) if "i" in flags else text
    text = (
        unicodedata.normalize("NFKD", _INVISIBLE.sub("", text)) if "u" in flags else unicodedata.normalize("NFD", text)
    )
    for pattern, plain in _PLAIN.items() if "u" in flags else ():
        text = regex.sub(pattern, plain, text)
    if "a" in flags:
        text = _ACCENTS.sub("", text)
    if "i" in flags:
        text = "".join(it if _MARK.match(it) else _fold_case(it) for it in text)
    return unicodedata.normalize("NFC", text)


def distance(x, y):
    table = [[i + j for j in range(len(y) + 1)] for i in range(len(x) + 1)]
    for i in range(1, len(x) + 1):
        for j in range(1, len(y) + 1):
            table[i][j] = min(table[i - 1][j] + 1, table[i][j - 1] + 1, table[i - 1][j - 1] + (x[i - 1] != y[j - 1]))
            if i > 1 and j > 1 and (x[i - 1], x[i - 2]) == (y[j - 2], y[j - 1]):
                table[i][j] = min(table[i][j], table[i - 2][j - 2] + 1)
    return table[-1][-1]


def _is_edge(own, beyond, flags):
    """`own` is the span's outermost letter, and `beyond` the rest of the text, going outwards."""
    for letter in beyond:
        joiner = "u" in flags and _INVISIBLE.match(letter) and _WORD.match(letter)
        if not (joiner or letter == "\xad" and _WORD.match(own)):
            return not _WORD.match(letter) or bool(UNSPACED.search(letter + own))
    return True


def _is_cut(doc, at, flags):
    """Whether the place parts no letter from its marks, and lies in nothing that folds as a whole."""
    before, after = doc[:at], doc[at:]
    if "u" in flags:
        after = regex.sub(r"^((?!\p{M})\p{Default_Ignorable_Code_Point})+", "", after)
    if _MARK.match(after) or _MARK.match(fold(after, flags)):
        return False
    return fold(before, flags) + fold(after, flags) == fold(doc, flags)


def is_mention(doc, start, end, term, flags="", edits=None):
    text, wanted = fold(doc[start:end], flags), fold(term, flags)
    if not (text and wanted):
        return False
    if text != wanted if edits is None else abs(len(text) - len(wanted)) > edits or distance(text, wanted) > edits:
        return False
    first, last = doc[start], doc[end - 1]
    if edits is not None and not (_WORD.match(first) and _WORD.match(last)):
        return False
    if edits is not None or flags.strip("i"):
        if "u" in flags and (_INVISIBLE.match(first) or _INVISIBLE.match(last) and not _MARK.match(last)):
            return False
        if not (_is_cut(doc, start, flags) and _is_cut(doc, end, flags)):
            return False
    return "p" in flags or _is_edge(first, doc[:start][::-1], flags) and _is_edge(last, doc[end:], flags)
