"""The view's style. Every rule is under `.fcspan`, and text takes the colours of what surrounds it."""

# The first are Okabe and Ito's, which stay apart for most colour-blind readers.
COLOURS = (
    "#0072b2",
    "#e69f00",
    "#009e73",
    "#cc79a7",
    "#d55e00",
    "#56b4e9",
    "#8e6bd8",
    "#a6a000",
    "#8c564b",
    "#e0457b",
)

_RULES = """
.fcspan{font:14px/1.4 system-ui,sans-serif;--line:#8884}
.fcspan header{padding:.7em 0;border-bottom:1px solid var(--line)}
.fcspan p{margin:.3em 0}
.fcspan .total{font-size:1.2em;font-weight:600}
.fcspan small,.fcspan summary,.fcspan .note,.fcspan h3,.fcspan i{opacity:.7}
.fcspan .legend{display:flex;flex-wrap:wrap;gap:.5em 2em;list-style:none;margin:.5em 0 0;padding:0}
.fcspan label{display:inline-block;margin:.1em 0 .1em .4em;padding:.1em .5em .1em .2em;border-bottom:2px solid;
 border-radius:3px 3px 0 0;cursor:pointer}
.fcspan input{vertical-align:-.1em}
.fcspan section{padding:.7em 0;border-bottom:1px solid var(--line)}
.fcspan h3{margin:0 0 .2em;font:600 .9em system-ui,sans-serif;overflow-wrap:anywhere}
.fcspan summary{font-size:.9em;cursor:pointer}
.fcspan details{overflow-x:auto}
.fcspan table{border-collapse:collapse;margin:.4em 0;font-size:.9em}
.fcspan caption{text-align:left;font-weight:600;white-space:nowrap}
.fcspan td,.fcspan th{padding:.15em .6em;border:1px solid var(--line);text-align:left;white-space:pre-wrap}
"""

# A mark's box is taller than its line by the depth of its lanes. It is lowered by half of that, which puts all the
# extra room below the line, and then shifted back, which leaves the letters where they were.
_DRAWING = """
.fcspan .text{font-family:ui-monospace,monospace;line-height:1.5;white-space:pre-wrap;overflow-wrap:anywhere}
.fcspan mark{--depth:0px;color:inherit;padding:0 0 var(--depth);line-height:calc(1.5em + var(--depth));
 vertical-align:calc(var(--depth)/-2);position:relative;top:calc(var(--depth)/-2)}
.fcspan mark.empty{background:none;border-left:2px solid}
.fcspan .tag::before{content:attr(data-tag);position:absolute;left:1px;top:calc(1.25em/.75 + 2px + var(--lane));
 font:600 .75em/11px system-ui,sans-serif;white-space:nowrap}
.fcspan .gap{margin:0 .4em;padding:0 .4em;border-radius:3px;background:#8884;font:.85em system-ui,sans-serif}
"""


def stylesheet(kinds: int) -> str:
    return _RULES + drawing(kinds)


def drawing(kinds: int) -> str:
    """Each kind of span has a colour, an underline, a tint and an ink, which its box in the legend switches off."""
    rules = []
    for kind in range(kinds):
        colour = COLOURS[kind % len(COLOURS)]
        rules += [
            f".fcspan{{--k{kind}:{colour};--u{kind}:linear-gradient({colour},{colour});"
            f"--t{kind}:linear-gradient({colour}38,{colour}38);"
            f"--n{kind}:color-mix(in srgb,{colour} 68%,currentColor)}}",
            f".fcspan:has(.k{kind}:not(:checked)){{--k{kind}:#0000;--u{kind}:none;--t{kind}:none;--n{kind}:#0000}}",
        ]
    return _DRAWING + "\n".join(rules)
