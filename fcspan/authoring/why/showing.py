"""The steps of an explanation as a tree for a terminal, as HTML, and as plain data."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

from ...view.highlight import Mark, escape, highlight
from ...view.letters import escape_controls, shortened
from ...view.style import stylesheet
from .steps import Step
from .values import Document, Place

Shown = Mapping[Step, bool]  # each step that is shown, and whether it is open

_SIGNS = {"holds": "✓ ", "fails": "✗ "}
_WIDEST = 300
_INDENTED = 40  # levels; a deeper tree goes on at that margin, or it would grow with the square of its depth
_MARKS = 60
_STYLE = """
.fcspan .why,.fcspan .why ul{list-style:none;margin:0;padding:0}
.fcspan .why ul{margin-left:.4em;padding-left:1em;border-left:1px solid var(--line)}
.fcspan .why li{margin:.25em 0;overflow-wrap:anywhere}
.fcspan .why summary{opacity:1;font-size:1em}
.fcspan .why code{font:.95em ui-monospace,monospace;background:none;color:inherit;padding:0}
.fcspan .why code.row,.fcspan .why code.fails{font-weight:600}
.fcspan .why code.fails{color:#d55e00}.fcspan .why .holds b{color:#009e73}
.fcspan .why p{margin:.1em 0 .1em 1.1em;opacity:.8}
"""


def _lines(step: Step, document: Document) -> list[str]:
    """Its own line, then its rule and its values."""
    rule = [f"{step.origin}  {shortened(step.origin.text, _WIDEST)}"] if step.origin else []
    own = [] if step.kind == "attempt" else [_SIGNS.get(step.kind, "") + shortened(step.text, 2 * _WIDEST)]
    values = ", ".join(f"{name} = {document.show(value)}" for name, value in step.values.items())
    return [*own, *rule, *([f"with {values}"] if values else [])]


def as_text(heading: str, roots: Sequence[Step], shown: Shown, document: Document) -> str:
    lines, seen, has_folds = [heading], set(), False
    pending = [(step, "", "", 0) for step in reversed(roots)]
    while pending:
        step, branch, margin, level = pending.pop()
        first, *rest = _lines(step, document)
        below = step.below if shown[step] else []
        if not shown[step]:
            first, rest, has_folds = f"{first} …", [], True
        elif step in seen and (below or rest) and level:
            first, rest, below = f"{first}, as above", [], []
        seen.add(step)
        lines += [""] * (not level) + [branch + first, *(margin + ("│ " if below else "  ") + it for it in rest)]
        for number, it in enumerate(reversed(below)):
            deeper = margin + ("│  " if number else "   ") * (level < _INDENTED)
            pending.append((it, margin + ("├─ " if number else "└─ "), deeper, level + 1))
    if has_folds:
        lines += ["", "… marks a fold, which a greater depth opens: format(depth=20), or --depth 20."]
    return "\n".join(map(escape_controls, lines))


def as_html(
    heading: str, roots: Sequence[Step], shown: Shown, document: Document, regions: Sequence[Place], depth: int
) -> str:
    """Each root has the text with its spans marked, and below that its tree."""
    kinds: dict[str, int] = {}
    sections = []
    seen: set[Step] = set()
    for root in roots:
        places = [*root.places(), *(it for step in root.below for each in (step, *step.below) for it in each.marks)]
        places = (places or [("asked", it) for it in regions[:1]])[:_MARKS]
        marks = [Mark(*document.offsets(it), kinds.setdefault(label, len(kinds)), label, label) for label, it in places]
        text = f'<div class="text" dir="auto">{highlight(document.text, marks)}</div>' if marks else ""
        sections.append(f'<section>{text}<ul class="why">{_tree(root, shown, document, depth, seen)}</ul></section>')
    return (
        f'<div class="fcspan tex2jax_ignore mathjax_ignore"><style>{stylesheet(len(kinds))}{_STYLE}</style>'
        f'<header><p class="total">{escape(heading)}</p></header>{"".join(sections)}</div>'
    )


def _tree(root: Step, shown: Shown, document: Document, depth: int, seen: set[Step]) -> str:
    pieces = []
    pending: list[Step | str] = [root]
    while pending:
        if isinstance(step := pending.pop(), str):
            pieces.append(step)
            continue
        first, *rest = _lines(step, document)
        sign = _SIGNS.get(step.kind, "")
        line = f'<code class="{step.kind}"><b>{sign}</b>{escape(first.removeprefix(sign))}</code>'
        details = "".join(f"<p><code>{escape(it)}</code></p>" for it in rest)
        if not shown[step] or (step in seen and step.below and step is not root):
            pieces.append(f"<li><div>{line} <i>{'as above' if shown[step] else '…'}</i></div></li>")
        elif not step.below:
            pieces.append(f"<li><div>{line}</div>{details}</li>")
        else:
            state = " open" * (step.depth != depth and not step.is_aside)
            pieces.append(f"<li><details{state}><summary>{line}</summary>{details}<ul>")
            pending += ["</ul></details></li>", *reversed(step.below)]
        seen.add(step)
    return "".join(pieces)


def exported(step: Step, document: Document) -> dict[str, Any]:
    origin = step.origin
    return {
        "kind": step.kind,
        "text": step.text,
        "relation": step.relation,
        "row": None if step.row is None else list(map(document.export, step.row)),
        "rule": origin and {"file": origin.file, "line": origin.line, "column": origin.column, "text": origin.text},
        "values": {name: document.export(value) for name, value in step.values.items()},
        "marks": [{"label": label, **document.export(place)} for label, place in step.marks],
    }
