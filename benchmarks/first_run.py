"""Prints the seconds that compiling and a first tiny run take in this process: first_run.py RULES TEXT."""

import sys
import time

import pyarrow as pa

import fcspan


def main(rules: str, text: str) -> None:
    terms = pa.table({"term": ["Sherlock Holmes"], "id": [1]})
    start = time.perf_counter()
    program = fcspan.load(rules)
    program.run([text], tables=dict.fromkeys(program.inputs, terms)).to_arrow()
    print(time.perf_counter() - start)


if __name__ == "__main__":
    main(*sys.argv[1:])
