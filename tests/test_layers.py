"""Imports run one way between the stages, counting those inside functions and those for type checkers."""

import ast
from importlib.util import resolve_name
from pathlib import Path

from fcspan.graphs import components

ROOT = Path(__file__).parents[1]


def read_modules():
    """For each module's name: its source, and the package that its relative imports start from."""
    modules = {}
    for folder, prefix in [("fcspan", ()), ("connectors", ("fcspan",))]:
        for path in (ROOT / folder).rglob("*.py"):
            *package, last = *prefix, *path.relative_to(ROOT).with_suffix("").parts
            name = ".".join(package if last == "__init__" else [*package, last])
            modules[name] = path.read_text(encoding="utf-8"), ".".join(package)
    return modules


def imported_by(source, package, modules):
    for node in ast.walk(ast.parse(source)):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            origin = resolve_name("." * node.level + (node.module or ""), package)
            members = (f"{origin}.{alias.name}" for alias in node.names)
            yield from (member if member in modules else origin for member in members)


def stage_of(module):
    """Each folder in the package is a stage, and so is each module that stands directly in it."""
    return ".".join(module.split(".")[:2])


def cycles_between_stages(modules):
    graph = {name: set(imported_by(*modules[name], modules)) & modules.keys() for name in modules}
    return [sorted(group) for group in components(graph, graph.get) if len(set(map(stage_of, group))) > 1]


def test_no_cycle_of_imports_crosses_stages():
    modules = read_modules()
    assert {"fcspan", "fcspan.view.page", "fcspan.connectors.cli"} <= modules.keys()
    assert cycles_between_stages(modules) == []


def test_imports_in_functions_and_for_type_checkers_count():
    modules = {
        "fcspan.result": ("def show():\n    from .view import page", "fcspan"),
        "fcspan.view.page": ("if TYPE_CHECKING:\n    from ..result import Result", "fcspan.view"),
    }
    assert cycles_between_stages(modules) == [["fcspan.result", "fcspan.view.page"]]
