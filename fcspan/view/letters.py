"""Makes invisible characters visible, so that a document can't steer a terminal or reorder a page."""

import re

CONTROLS = re.compile("[\0-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069\ud800-\udfff]")


def escape_controls(text: str, keep: str = "") -> str:
    return CONTROLS.sub(lambda it: it[0] if it[0] in keep else it[0].encode("unicode_escape").decode(), text)


def shortened(text: str, most: int) -> str:
    return text if len(text) <= most else text[: most - 1] + "…"
