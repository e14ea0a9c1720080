"""Finding the text that users see, in the source and in what is registered with Blender."""

import ast
import re
import tomllib

from cases import ROOT

FOLDERS = ("math", "formats", "scene", "operators", "ui")
SOURCES = {
    file.relative_to(ROOT).as_posix(): ast.parse(file.read_text("utf-8"))
    for folder in FOLDERS
    for file in sorted((ROOT / folder).rglob("*.py"))
}
EXCEPTIONS = tomllib.loads((ROOT / "tests" / "texts.toml").read_text("utf-8"))
# What these are given never reaches the interface. `setting` takes help for the command line.
_UNSEEN_CALLS = {"setting", "print", "tracked", "TypeVar", "compile", "search", "match", "sub"}
_UNSEEN_ERRORS = {"AssertionError", "NotImplementedError", "RuntimeError", "TypeError"}
_FIELD = re.compile(r"\{[^{}]*\}")
# A word with a capital, or any word beside a space. Identifiers are neither.
_PROSE = re.compile(r"(?<![\w.])[A-Z][a-z]+\b|[a-z]{2}[,:;]? | [a-z]{2}")


def called(node):
    """The last name of what a node calls, or ""."""
    return ast.unparse(node.func).rpartition(".")[2] if isinstance(node, ast.Call) else ""


def template_of(node):
    """A string or an f-string with `{}` for each field, or None for any other node."""
    if isinstance(node, ast.JoinedStr):
        return "".join(p.value if isinstance(p, ast.Constant) else "{}" for p in node.values)
    if isinstance(node, ast.Constant) and isinstance(node.value, str):
        return _FIELD.sub("{}", node.value)
    return None


def is_prose(text):
    return bool(text and _PROSE.search(text))


def _is_unseen(node):
    is_docstring = isinstance(node, ast.Expr) and isinstance(node.value, ast.Constant)
    is_exports = isinstance(node, ast.Assign) and ast.unparse(node.targets[0]) == "__all__"
    return is_docstring or is_exports or called(node) in _UNSEEN_CALLS | _UNSEEN_ERRORS


def literals(node):
    """Every string and f-string under a node that could be shown."""
    if _is_unseen(node):
        return
    if (text := template_of(node)) is not None:
        yield text
    inner = ast.iter_child_nodes(node)
    if isinstance(node, ast.JoinedStr):
        inner = (part.value for part in node.values if isinstance(part, ast.FormattedValue))
    for child in inner:
        yield from literals(child)


def in_source():
    """Maps each text to the first file that has it."""
    found = {}
    for file, tree in SOURCES.items():
        titles = [template_of(node.args[0]) for node in ast.walk(tree) if called(node) == "Modes"]
        for text in (*filter(is_prose, literals(tree)), *titles):
            found.setdefault(text, file)
    return found


def _subclasses(base):
    for each in base.__subclasses__():
        yield each
        yield from _subclasses(each)


def registered(package):
    """Yields the file and the RNA of each class that the package has registered."""
    import bpy

    for each in dict.fromkeys(_subclasses(bpy.types.bpy_struct)):
        if each.__module__.startswith(f"{package}.") and getattr(each, "is_registered", False):
            rna = each.bl_rna
            if issubclass(each, bpy.types.Operator):
                group, name = each.bl_idname.split(".")
                rna = getattr(getattr(bpy.ops, group), name).get_rna_type()
            yield each.__module__.removeprefix(f"{package}.").replace(".", "/") + ".py", each, rna


def shown_properties(cls, rna):
    """The properties of an operator or of stored settings that have a label and are not hidden."""
    import bpy

    if not issubclass(cls, bpy.types.Operator | bpy.types.PropertyGroup):
        return []
    inherited = {each.identifier for each in rna.base.properties} if rna.base else set()
    own = (each for each in rna.properties if each.identifier not in {"rna_type", *inherited})
    return [each for each in own if not each.is_hidden and each.name != each.identifier]


def in_blender(package):
    """Maps each label and tooltip of the registered classes to its file."""
    import bpy

    found = {}
    for file, cls, rna in registered(package):
        texts = []
        if issubclass(cls, bpy.types.Operator):
            texts += [rna.name, rna.description]
        elif issubclass(cls, bpy.types.Menu | bpy.types.Panel):
            texts += [cls.bl_label, cls.__doc__]
        for prop in shown_properties(cls, rna):
            for each in (prop, *getattr(prop, "enum_items", ())):
                texts += [each.name, each.description]
        found |= {text: file for text in texts if text and re.search("[a-z]", text)}
    return found
