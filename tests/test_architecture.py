"""Imports run one way, and the engine stays clear of the world outside."""

import ast
import graphlib
import os

import pytest

from support.outside import ROOT
from support.venue import pitbook

LAYERS = ["engine", "gateway", "pitbook"]
MODULES = {
    ".".join(path.relative_to(ROOT).with_suffix("").parts).removesuffix(".__init__"): path
    for layer in LAYERS
    for path in (ROOT / layer).rglob("*.py")
}


def imports(module):
    """Those inside functions and behind TYPE_CHECKING too."""
    found = set()
    for node in ast.walk(ast.parse(MODULES[module].read_text())):
        if isinstance(node, ast.Import):
            found.update(alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            assert node.level == 0, f"{module} has a relative import"
            names = [f"{node.module}.{alias.name}" for alias in node.names]
            found.update(name if name in MODULES else node.module for name in names)
    return found


def layer(module):
    return LAYERS.index(module.partition(".")[0])


def test_imports_run_from_pitbook_to_gateway_to_engine():
    upward = [
        (module, other)
        for module in MODULES
        for other in imports(module) & MODULES.keys()
        if layer(other) > layer(module)
    ]
    assert upward == []


def test_there_are_no_import_cycles():
    graph = {module: imports(module) & MODULES.keys() for module in MODULES}
    assert len(list(graphlib.TopologicalSorter(graph).static_order())) == len(MODULES)


@pytest.mark.parametrize(
    ("package", "forbidden"),
    [
        ("engine", {"asyncio", "socket", "time", "os", "pathlib", "random", "threading", "io"}),
        ("gateway.fix", {"asyncio", "socket", "threading"}),
    ],
)
def test_the_core_imports_nothing_that_does_io(package, forbidden):
    inside = [module for module in MODULES if module.startswith(package)]
    assert [(m, name) for m in inside for name in imports(m) & forbidden] == []


def test_the_engine_reads_no_clock_and_has_no_floats():
    for module, path in MODULES.items():
        for node in ast.walk(ast.parse(path.read_text())) if layer(module) == 0 else []:
            is_call = isinstance(node, ast.Call)
            called = getattr(node.func, "attr", getattr(node.func, "id", "")) if is_call else ""
            assert called not in ("now", "today", "utcnow", "open", "print", "float"), module
            assert not isinstance(node, ast.Div), module
            assert not (isinstance(node, ast.Constant) and isinstance(node.value, float)), module


def test_version_names_the_build_and_ci_tests_the_compiled_one():
    builds = ["compiled"] if os.environ.get("CI") else ["compiled", "interpreted"]
    assert pitbook("--version").stdout.split()[-1] in builds
