"""Imports point one way: between layers, and between the modules of one."""

import ast
from graphlib import TopologicalSorter
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
MODULES = {
    ".".join(path.relative_to(ROOT).with_suffix("").parts).removesuffix(".__init__"): path
    for path in (ROOT / "overhaul").rglob("*.py")
}


def imports(module):
    """Those of the project, wherever in the file they stand."""
    found = set()
    for node in ast.walk(ast.parse(MODULES[module].read_text(encoding="utf-8"))):
        if isinstance(node, ast.ImportFrom):
            parts = (f"{node.module}.{alias.name}" for alias in node.names)
            found |= {part if part in MODULES else node.module for part in parts}
        elif isinstance(node, ast.Import):
            found |= {alias.name for alias in node.names}
    return found & MODULES.keys()


@pytest.mark.slow
@pytest.mark.parametrize(
    ("layer", "below"), [("models", ()), ("planner", ("models",)), ("io", ("models", "schemas"))]
)
def test_a_layer_imports_only_what_is_below_it(layer, below):
    allowed = tuple(f"overhaul.{name}" for name in (layer, "version", *below))
    own = [module for module in MODULES if module.startswith(allowed[0])]
    assert [(m, other) for m in own for other in imports(m) if not other.startswith(allowed)] == []


@pytest.mark.slow
@pytest.mark.parametrize("layer", ["models", "planner", "io"])
def test_a_layer_has_no_import_cycle(layer):
    graph = {m: imports(m) for m in MODULES if m.startswith(f"overhaul.{layer}")}
    assert graph.keys() <= set(TopologicalSorter(graph).static_order())


@pytest.mark.slow
def test_every_module_says_what_it_is_for():
    texts = {name: path.read_text(encoding="utf-8") for name, path in MODULES.items()}
    assert [name for name, text in texts.items() if not ast.get_docstring(ast.parse(text))] == []
