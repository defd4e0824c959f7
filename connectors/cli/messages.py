"""Standard error."""

import sys

from fcspan.view.letters import escape_controls


def say(message: str) -> None:
    """Messages quote file names and documents, which must not steer the terminal."""
    lines = ["\t".join(map(escape_controls, line.split("\t"))) for line in message.split("\n")]
    print("\n".join(lines), file=sys.stderr, flush=True)
