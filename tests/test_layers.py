"""Imports point down the layers, and only the documented names are public."""

import ast
import re
from collections import Counter
from graphlib import TopologicalSorter

import designopt
from tests.support import ROOT

LAYERS = [
    "cli",
    "report",
    "studies",
    "files",
    "kinds",
    "other_readings",
    "search",
    "switch",
    "policies",
    "core",
    "_version",
]


def test_no_module_imports_from_a_layer_above_it():
    upward = []
    for path in (ROOT / "designopt").rglob("*.py"):
        own = path.relative_to(ROOT / "designopt").parts[0].removesuffix(".py")
        imported = re.findall(r"^\s*from designopt\.(\w+)", path.read_text(encoding="utf-8"), re.M)
        if own in LAYERS:
            upward += [
                (path, layer) for layer in imported if LAYERS.index(layer) < LAYERS.index(own)
            ]
    assert not upward


def modules():
    paths = (ROOT / "designopt").rglob("*.py")
    return {
        ".".join(path.relative_to(ROOT).with_suffix("").parts): ast.parse(path.read_bytes())
        for path in paths
    }


def imported_by(module):
    """On being imported, or by a type checker. An import inside a function comes later."""
    for node in module.body:
        for statement in node.body if isinstance(node, ast.If) else [node]:
            if isinstance(statement, ast.ImportFrom):
                yield statement.module
                yield from (f"{statement.module}.{each.name}" for each in statement.names)


def test_no_modules_import_each_other():
    graph = {name: set(imported_by(module)) for name, module in modules().items()}
    assert set(graph) <= set(TopologicalSorter(graph).static_order())  # a circle raises


def test_no_two_classes_share_a_name():
    nodes = (node for module in modules().values() for node in module.body)
    names = Counter(node.name for node in nodes if isinstance(node, ast.ClassDef))
    assert [name for name in names if names[name] > 1] == []


def test_every_public_name_exists_and_is_documented():
    manual = (ROOT / "docs" / "commands-and-api.md").read_text(encoding="utf-8")
    assert [
        name
        for name in designopt.__all__
        if not getattr(designopt, name) or f"`{name}" not in manual
    ] == []
