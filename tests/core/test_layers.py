"""Imports go one way: each folder uses only those before it."""

import ast
from graphlib import TopologicalSorter

from cases import ROOT

LAYERS = [
    "translations",
    "math", "math.curves", "math.paths", "math.lanes", "math.ground", "math.motion",
    "math.vehicles", "math.characters",
    "formats.geo", "formats.unity", "formats.tables", "formats",
    "scene.blender", "scene.settings", "scene.paths", "scene.keys", "scene.following",
    "scene.vehicles", "scene.characters", "scene.kinds", "scene.live",
    "scene.commands", "scene", "operators", "ui", "cli",
]  # fmt: skip
# What a package hands on to its users, and text that the table reader shares with its parent.
OUTSIDE_LAYERS = {"math.__init__", "formats.text"}
MODULES = {
    ".".join(file.relative_to(ROOT).with_suffix("").parts): ast.parse(file.read_text("utf-8"))
    for top in {layer.split(".")[0] for layer in LAYERS}
    for file in (ROOT / top).rglob("*.py")
}


def imports_of(module):
    """The modules of ours that it imports, but for those that only the type checker does."""
    tree = MODULES[module]
    guards = (n for n in tree.body if isinstance(n, ast.If) and "TYPE_CHECK" in ast.unparse(n.test))
    for_types = {inner for guard in guards for inner in ast.walk(guard)}
    for node in set(ast.walk(tree)) - for_types:
        if isinstance(node, ast.ImportFrom) and node.level:
            base = [*module.split(".")[: -node.level], *filter(None, [node.module])]
            for alias in node.names:
                tries = (
                    [*base, alias.name],
                    [*base, alias.name, "__init__"],
                    base,
                    [*base, "__init__"],
                )
                yield next(name for name in map(".".join, tries) if name in MODULES)


def layer_of(module):
    return LAYERS.index(module.rpartition(".")[0])


def test_no_module_imports_a_later_layer():
    upward = [
        (module, other)
        for module in MODULES
        for other in imports_of(module)
        if layer_of(other) > layer_of(module) and OUTSIDE_LAYERS.isdisjoint({module, other})
    ]
    assert not upward


def test_there_is_no_circle():
    order = list(
        TopologicalSorter({module: set(imports_of(module)) for module in MODULES}).static_order()
    )
    assert len(order) == len(MODULES) > 100


def test_maths_and_formats_need_no_blender():
    for module, tree in MODULES.items():
        if module.startswith(("math", "formats")):
            named = [getattr(n, "module", None) or a.name for n in ast.walk(tree)
                     if isinstance(n, ast.Import | ast.ImportFrom) for a in n.names]  # fmt: skip
            assert not [name for name in named if name.startswith(("bpy", "mathutils"))], module


def test_the_package_lists_every_folder():
    listed = (ROOT / "pyproject.toml").read_text()
    assert [layer for layer in LAYERS if f'"spline_paths.{layer}"' not in listed] == []
