"""Labelled texts in which what must be found stands between ⟦ and ⟧."""


def unmark(marked: str) -> tuple[str, list[str]]:
    """The text without its marks, and the marked parts."""
    return marked.replace("⟦", "").replace("⟧", ""), [part.partition("⟧")[0] for part in marked.split("⟦")[1:]]
