"""The commands and their options."""

import argparse
import re
import sys
from collections.abc import Sequence

import fcspan
from fcspan.runtime.options import MAX_THREADS

from ..reading import options as reading
from ..writing.outputs import FORMATS

_EXAMPLES = """examples:
  fcspan run std/dates notes.txt
  fcspan run logins.fcd 'logs/*.gz' --split line -o logins.parquet
  fcspan run -e 'Ans(n) <- find(doc, /(?<n>\\d+)/).' notes.csv --text body --id id
  fcspan run rules.fcd corpus/ -o out/ --on-error skip --resume"""


def parse_arguments(argv: Sequence[str] | None) -> argparse.Namespace:
    parser = argparse.ArgumentParser(
        prog="fcspan",
        description="Extract tables from text with regex formulas and FC-Datalog rules.",
        epilog=_EXAMPLES,
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    parser.add_argument("--version", action="version", version=f"fcspan {fcspan.__version__}")
    commands = parser.add_subparsers(dest="command", required=True, metavar="COMMAND")

    def command(name: str, purpose: str) -> argparse.ArgumentParser:
        description = f"{purpose[0].upper()}{purpose[1:]}."
        it = commands.add_parser(name, help=purpose, description=description, allow_abbrev=False)
        if not name.startswith("from-"):
            it.add_argument(
                "rules", nargs="?", metavar="RULES.fcd", help="a file of rules, or of the library: std/dates"
            )
            it.add_argument("-e", dest="expression", metavar="TEXT", help="the rules themselves, in place of RULES.fcd")
        return it

    _add_run(command("run", "run rules on documents"))
    check = command("check", "show errors, warnings and the fragments that the rules lie in")
    check.add_argument("--json", action="store_true", help="print the report as JSON")
    _add_explain(command("explain", "show how the rules will be evaluated, and with an input what each costs"))
    _add_why(command("why", "show why there are rows about some text, or why there are none"))
    _add_score(command("score", "compare the rows with gold rows"))
    _add_play(command("play", "write rules in the browser, with rows that follow the typing"))
    from_regex = command("from-regex", "print a deterministic regex as rules")
    from_regex.add_argument("pattern", metavar="PATTERN")
    from_regex.add_argument("--fragment", choices=["dolla", "dolla+"], default="dolla+", help="default: dolla+")
    add = command("from-grok", "print grok expressions as rules").add_argument
    add("patterns", nargs="+", metavar="PATTERN", help="of several, the first that matches counts")
    add("--definitions", metavar="PATH", action="append", default=[], help="Logstash's file or folder; repeatable")

    words = list(sys.argv[1:] if argv is None else argv)
    if not words:
        parser.exit(2, parser.format_help())
    if words[0] not in commands.choices:
        return parser.parse_args(words)
    chosen = commands.choices[words[0]]
    # Options may stand between the files, which argparse allows only without subcommands, and not with `--`.
    parse = chosen.parse_args if "--" in words else chosen.parse_intermixed_args
    arguments = parse(words[1:], argparse.Namespace(command=words[0]))
    if not arguments.command.startswith("from-"):
        _settle_rules(chosen, arguments)
    return arguments


def _settle_rules(parser: argparse.ArgumentParser, arguments: argparse.Namespace) -> None:
    if arguments.expression is None and arguments.rules is None and arguments.command != "play":
        parser.error("name a file of rules, or give them with -e")
    if arguments.expression is not None and arguments.rules is not None:
        if arguments.command == "check":
            parser.error("give either RULES.fcd or -e")
        arguments.inputs, arguments.rules = [arguments.rules, *arguments.inputs], None
    if arguments.command in ("run", "why", "score") and not arguments.inputs:
        parser.error("name the input: files, folders, globs, or - for standard input")


def _add_run(parser: argparse.ArgumentParser) -> None:
    parser.usage = "fcspan run (RULES.fcd | -e TEXT) INPUT... [options]"
    _add_reading(parser)
    _add_output(parser)
    _add_running(parser)
    parser.add_argument("-q", "--quiet", action="store_true", help="no progress bar and no closing count")


def _add_authoring(parser: argparse.ArgumentParser, usage: str) -> None:
    """These commands read documents as `run` does."""
    parser.usage = f"{parser.prog} {usage} [options]"
    parser.add_argument("--relation", metavar="NAME", action="append", help="in place of the outputs")
    parser.set_defaults(prefixes=False, offsets="chars", threads=None, timeout=None, max_memory=None, on_error="raise")
    _add_reading(parser)


def _add_explain(parser: argparse.ArgumentParser) -> None:
    _add_authoring(parser, "(RULES.fcd | -e TEXT) [INPUT...]")
    _add_running(parser)


def _add_why(parser: argparse.ArgumentParser) -> None:
    about = parser.add_mutually_exclusive_group().add_argument
    about("--about", metavar="TEXT", help="some text of a document, or a row's string (default: all rows)")
    about("--at", metavar="START:END", type=_place, help="a place in the document, in code points")
    parser.add_argument("--doc", metavar="ID", help="the document (default: the first ones that have the text)")
    parser.add_argument("--depth", metavar="N", type=_positive, default=3, help="levels of a recursion (default: 3)")
    parser.add_argument("--json", action="store_true", help="print a line of JSON for each document")
    _add_authoring(parser, "(RULES.fcd | -e TEXT) INPUT... --about TEXT")
    _add_running(parser)


def _add_score(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("--gold", metavar="FILE", required=True, help="a table like the result, or JSONL with text and spans")
    add("--match", choices=["exact", "overlap"], default="exact", help="how spans must agree (default: exact)")
    add("--at-least", metavar="F1", type=_share, help="exit with 1 if F1 is below this")
    add("--offsets", choices=["chars", "bytes"], help="what the gold's x_start and x_end count (default: chars)")
    _add_authoring(parser, "(RULES.fcd | -e TEXT) INPUT... --gold FILE")
    _add_running(parser)


def _add_play(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--gold", metavar="FILE", help="the gold rows to start from, and to save marked rows to")
    parser.add_argument("--port", metavar="N", type=_port, default=0, help="on 127.0.0.1 (default: any free one)")
    parser.add_argument("--no-browser", action="store_true", help="only print the address")
    _add_authoring(parser, "[RULES.fcd | -e TEXT] [INPUT...]")


def _add_reading(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "inputs", nargs="*", metavar="INPUT", help="files, folders, globs, URLs, or - for standard input"
    )

    add = parser.add_argument_group("documents").add_argument
    add("--split", choices=reading.SPLITS, default="file", help="what makes one document (default: file)")
    add("--record-start", metavar="REGEX", help="a document begins at each line that starts with a match")
    add("--text", metavar="COL", help="a table's text column (default: text, else the only one with text)")
    add("--id", metavar="COL", help="a table's id column (default: doc_id, else the row number)")
    add("--keep", metavar="COL", action="append", default=[], help="copy a column, or _file, onto each row; repeatable")
    add("--records", metavar="PATH", help="where in a JSON object the array of records is, as in data.items")
    add("--table", metavar="NAME=PATH", action="append", default=[], help="a file for an input relation; repeatable")

    add = parser.add_argument_group("reading, where the guess is wrong").add_argument
    add("--input-format", choices=reading.FORMATS, help="default: by the suffix; document also parses HTML and e-mail")
    add("--encoding", metavar="NAME", help="of files without a byte-order mark, such as cp1252")
    add("--encoding-errors", choices=reading.ENCODING_ERRORS, default="strict", help="replace: bad bytes become U+FFFD")
    add("--newlines", choices=["normalize", "keep"], default="normalize", help="keep: don't turn line ends into \\n")
    add("--delimiter", metavar="CHAR", type=_delimiter, help="between a CSV file's cells; tab or \\t for a tab")
    add("--no-quotes", action="store_true", help="quotes in a CSV or TSV file are plain text")
    add(
        "--header-line", metavar="N", type=int, help="where the column names are, from 1; 0 names the columns 1, 2, ..."
    )
    add("--sheet", metavar="NAME", help="the sheet of a workbook")

    add = parser.add_argument_group("reading --table files: each is for the table NAME, or for all").add_argument
    for flag, value in [
        ("format", "FORMAT"),
        ("encoding", "ENCODING"),
        ("delimiter", "CHAR"),
        ("header-line", "N"),
        ("sheet", "SHEET"),
        ("records", "PATH"),
    ]:
        like = "--input-format" if flag == "format" else f"--{flag}"
        add(f"--table-{flag}", metavar=f"[NAME=]{value}", action="append", default=[], help=f"like {like}")
    add("--table-no-quotes", metavar="NAME", action="append", default=[], help="like --no-quotes")


def _add_output(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("output").add_argument
    add("-o", "--output", metavar="PATH", default="-", help="a file, a folder/ or a database's URL")
    add("--format", choices=FORMATS, help="default: table at a terminal, csv in a pipe, parquet in a folder")
    add("--relation", metavar="NAME", action="append", help="output this relation instead; repeatable")
    add("--prefixes", action="store_true", help="add x_prefix, the text before it, to each span column x")
    add("--offsets", choices=["chars", "bytes"], default="chars", help="what x_start and x_end count (default: chars)")
    add("--escape-formulas", action="store_true", help="put ' before CSV cells that a spreadsheet would evaluate")
    add("--bom", action="store_true", help="begin a CSV file with the byte-order mark by which Excel knows UTF-8")
    add("--resume", action="store_true", help="go on with an unfinished run in the output folder")
    add("--incremental", action="store_true", help="add the files that are new to the run in the output folder")
    add("--overwrite", action="store_true", help="replace an earlier run in the output folder")

    add = parser.add_argument_group("output to sqlite:///FILE or postgresql://USER@HOST/DATABASE").add_argument
    add("--output-table", metavar="NAME", help="default: the relation's name")
    add("--if-exists", choices=["fail", "append", "truncate", "replace"], help="truncate keeps indexes and grants")


def _add_running(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("running").add_argument
    add("--threads", metavar="N", type=_threads, help="default: one for each core")
    add("--timeout", metavar="SECONDS", type=_seconds, help="for one document (default: 60)")
    add("--max-memory", metavar="SIZE", type=_size, help="for one document, such as 500M (default: 2G)")
    add("--on-error", choices=["raise", "skip"], default="raise", help="when a document fails (default: raise)")


def _delimiter(text: str) -> str:
    return "\t" if text in ("tab", "\\t") else text


def _positive(text: str) -> int:
    if not text.isdecimal() or int(text) < 1:
        raise argparse.ArgumentTypeError(f"{text!r} is not a whole number from 1")
    return int(text)


def _threads(text: str) -> int:
    if (count := _positive(text)) > MAX_THREADS:
        raise argparse.ArgumentTypeError(f"there can be at most {MAX_THREADS} threads")
    return count


def _port(text: str) -> int:
    if not text.isdecimal() or int(text) > 65535:
        raise argparse.ArgumentTypeError(f"{text!r} is not a port, from 0 to 65535")
    return int(text)


def _place(text: str) -> tuple[int, int]:
    if not (match := re.fullmatch(r"(\d+)[:–-](\d+)", text)):
        raise argparse.ArgumentTypeError(f"{text!r} is not two offsets such as 10:24")
    return int(match[1]), int(match[2])


def _share(text: str) -> float:
    if not re.fullmatch(r"\d*\.?\d+", text) or float(text) > 1:
        raise argparse.ArgumentTypeError(f"{text!r} is not a number from 0 to 1, such as 0.9")
    return float(text)


def _seconds(text: str) -> float:
    try:
        if float(text) > 0:
            return float(text)
    except ValueError:
        pass
    raise argparse.ArgumentTypeError(f"{text!r} is not a number of seconds above 0")


def _size(text: str) -> int:
    match = re.fullmatch(r"(\d{1,18}(?:\.\d+)?) ?(?:([KMGT])I?)?B?", text.upper())
    if not match or not (size := int(float(match[1]) * 1024 ** " KMGT".index(match[2] or " "))):
        raise argparse.ArgumentTypeError(f"{text!r} is not a size such as 500M or 2G")
    return size
