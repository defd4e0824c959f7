"""Generated code names a routine by its file's stem and its own name, so the last one imported would win a clash."""

import ast
from collections import Counter
from pathlib import Path

import fcspan


def test_no_two_public_routines_have_one_name_in_generated_code():
    names = Counter(
        f"{path.stem}__{node.name}"
        for path in Path(fcspan.__file__).parent.rglob("*.py")
        for node in ast.parse(path.read_text(encoding="utf-8")).body
        if isinstance(node, ast.FunctionDef) and not node.name.startswith("_")
        if any(isinstance(it, ast.Name) and it.id in ("native", "inline") for it in node.decorator_list)
    )
    assert len(names) > 100
    assert [name for name, count in names.items() if count > 1] == []
