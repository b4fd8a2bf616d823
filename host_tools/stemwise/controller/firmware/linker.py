"""Joins the controller's modules into a few sources for mpy-cross, with their constants filled in.

Each MicroPython module costs a table of names, and each constant a name and a slot. Compiled one
by one, the modules alone fill the 128 KiB that the controller is to run in. The sources also run as
they are, on CPython and on MicroPython.

What is imported inside a function becomes a module apart, which can be dropped again after use.
"""

import ast
import importlib
import importlib.util
import inspect
from collections.abc import Iterable
from types import ModuleType

from .names import (
    VIPER,
    drop_annotations,
    drop_unused_methods,
    is_viper,
    shorten_attributes,
    shorten_fields,
    shorten_globals,
    shorten_parameters,
)

_PACKAGES = ("stemwise_link", "stemwise_head")
_READ_FROM_OUTSIDE = ("lull",)  # by a program that serves the line itself
_KNOWN_TO_THE_COMPILER = ("const", "micropython", "ptr8", "ptr16", "ptr32")


class _Renamer(ast.NodeTransformer):
    """Rewrites one module's names. A local that shadows a renamed name is renamed with it."""

    def __init__(self, names: dict[str, str | int], modules: dict[str, dict[str, str | int]]):
        self._names = names
        self._modules = modules

    @staticmethod
    def _node(target: str | int, context: ast.expr_context) -> ast.expr:
        return ast.Constant(target) if isinstance(target, int) else ast.Name(target, context)

    def visit_Name(self, node: ast.Name) -> ast.expr:
        return self._node(self._names.get(node.id, node.id), node.ctx)

    def visit_Attribute(self, node: ast.Attribute) -> ast.AST:
        if isinstance(node.value, ast.Name) and node.value.id in self._modules:
            return self._node(self._modules[node.value.id][node.attr], node.ctx)
        return self.generic_visit(node)

    def visit_arg(self, node: ast.arg) -> ast.arg:
        return ast.arg(str(self._names.get(node.arg, node.arg)), node.annotation)

    def visit_AnnAssign(self, node: ast.AnnAssign) -> ast.AST:
        assert node.value
        return self.generic_visit(ast.Assign([node.target], node.value, lineno=node.lineno))


class _Linker:
    def __init__(self) -> None:
        self.body: list[ast.stmt] = []
        self._linked: dict[str, dict[str, str | int]] = {}
        self._owners: dict[str, object] = {}
        self.apart: dict[str, set[str]] = {}  # by module: the names that are imported from it

    def _claim(self, name: str, owner: object) -> str:
        while self._owners.setdefault(name, owner) != owner:
            name += "_"
        return name

    def link(self, module: ModuleType) -> dict[str, str | int]:
        """What each of the module's names has become: another name, or a number."""
        if module.__name__ in self._linked:
            return self._linked[module.__name__]
        names = self._linked[module.__name__] = {}
        modules: dict[str, dict[str, str | int]] = {}
        kept: list[ast.stmt] = []
        for node in ast.parse(inspect.getsource(module)).body:
            if isinstance(node, ast.Import | ast.ImportFrom):
                self._import(node, module, names, modules)
            elif isinstance(node, ast.FunctionDef | ast.ClassDef):
                names[node.name] = node.name = self._claim(node.name, module)
                self._set_apart(node, module)
                kept.append(node)
            elif isinstance(node, ast.Assign | ast.AnnAssign):
                name = ast.unparse(node.targets[0] if isinstance(node, ast.Assign) else node.target)
                value = getattr(module, name)
                names[name] = value if isinstance(value, int) else self._claim(name, module)
                kept += [] if isinstance(value, int) else [node]
            elif not isinstance(node, ast.Expr) and not ast.unparse(node).startswith("if TYPE_CH"):
                raise SyntaxError(f"{module.__name__}: cannot link line {node.lineno}")
        # `other.name` becomes `name`, which a local of that name must not hide.
        hidden = {
            own: f"{own}_local"
            for other in modules.values()
            for own in other.values()
            if isinstance(own, str)
        }
        self.body += [_Renamer(hidden | names, modules).visit(node) for node in kept]
        return names

    def _set_apart(self, definition: ast.stmt, module: ModuleType) -> None:
        for node in ast.walk(definition):
            if isinstance(node, ast.ImportFrom):
                origin = importlib.import_module(
                    "." * node.level + str(node.module), module.__package__
                )
                linked = self.link(origin)
                node.module, node.level = "stemwise_" + origin.__name__.rpartition(".")[2], 0
                node.names = [
                    ast.alias(str(linked[alias.name]), alias.name) for alias in node.names
                ]
                self.apart.setdefault(node.module, set()).update(a.name for a in node.names)

    def _import(
        self,
        node: ast.Import | ast.ImportFrom,
        module: ModuleType,
        names: dict[str, str | int],
        modules: dict[str, dict[str, str | int]],
    ) -> None:
        origin = ""
        if isinstance(node, ast.ImportFrom):
            relative = "." * node.level + (node.module or "")
            origin = importlib.util.resolve_name(relative, module.__package__)
        for alias in node.names:
            own = alias.asname or alias.name
            if own in _KNOWN_TO_THE_COMPILER:
                continue
            if not origin.startswith(_PACKAGES):
                known = (origin, alias.name) in self._owners.values()
                names[own] = self._claim(own, (origin, alias.name))
                line = (
                    f"from {origin} " if origin else ""
                ) + f"import {alias.name} as {names[own]}"
                self.body += [] if known else ast.parse(line).body
            elif isinstance(imported := getattr(module, own), ModuleType):
                modules[own] = self.link(imported)
            else:
                names[own] = self.link(importlib.import_module(origin))[alias.name]


def _defines(node: ast.stmt) -> str | None:
    if isinstance(node, ast.Assign):
        return ast.unparse(node.targets[0])
    return node.name if isinstance(node, ast.FunctionDef | ast.ClassDef) else None


def _names_in(nodes: list[ast.stmt]) -> set[str]:
    return {name.id for node in nodes for name in ast.walk(node) if isinstance(name, ast.Name)}


def _needed(body: list[ast.stmt], wanted: set[str]) -> list[ast.stmt]:
    """The imports, and the definitions that these names lead to."""
    while True:
        kept = [node for node in body if _defines(node) in (None, *wanted)]
        if _names_in(kept) <= wanted:
            return kept
        wanted = wanted | _names_in(kept)


def _imports(node: ast.stmt) -> str | None:
    return node.names[0].asname if isinstance(node, ast.Import | ast.ImportFrom) else None


def _module_apart(main: str, held: set[str | None], needed: list[ast.stmt]) -> list[ast.stmt]:
    own = [node for node in needed if _defines(node) and _defines(node) not in held]
    used = _names_in(own)
    shared = ", ".join(sorted(name for name in used if name in held))
    imports = [node for node in needed if _imports(node) in used]
    return ast.parse(f"from {main} import {shared}").body + imports + own


def _drop_brackets(body: list[ast.stmt]) -> None:
    """MicroPython makes no tuple for `a, b = x, y`, unless it has the brackets that ast writes."""
    for node in (node for statement in body for node in ast.walk(statement)):
        if isinstance(node, ast.Assign) and isinstance(node.value, ast.Tuple):
            unpacked = isinstance(node.targets[0], ast.Tuple)
            if unpacked and len(node.value.elts) > 1:
                node.value = ast.Name(", ".join(map(ast.unparse, node.value.elts)))


def link(
    entry: str, name: str, native: bool, lasting: Iterable[str] = (), short: bool = True
) -> dict[str, str]:
    """By module, the source of all that `entry` needs from the two packages. `name` is its own.

    Without `native`, the viper functions are left as plain ones. `lasting` names classes whose
    objects outlive the module apart that makes them, and would keep all of it in memory.
    Without `short`, no name is shortened.
    """
    linker = _Linker()
    names = linker.link(importlib.import_module(entry))
    entries = {own for own in names.values() if isinstance(own, str)} | set(lasting)
    passing = set().union(*linker.apart.values())
    drop_annotations(linker.body)
    drop_unused_methods(linker.body)
    # An ESP32 never frees machine code, so none may be in a module that is loaded again and again.
    loops = [node for node in linker.body if is_viper(node)]
    lasting_nodes = [node for node in linker.body if _defines(node) not in passing]
    modules = {name: _needed(lasting_nodes, entries | {node.name for node in loops})}
    if short:
        others = {
            own for node in linker.body if node not in modules[name] and (own := _defines(node))
        }
        shorten_fields(linker.body, shorten_attributes(linker.body, others), _READ_FROM_OUTSIDE)
        shorten_parameters(linker.body, shorten_globals(linker.body, entries | passing, others))
    held = {_defines(node) for node in modules[name]} - {None}
    for apart, wanted in linker.apart.items():
        reached = [node for node in linker.body if _defines(node) not in passing - wanted]
        modules[apart] = _module_apart(name, held, _needed(reached, wanted))
    for node in linker.body:
        if isinstance(node, ast.FunctionDef) and not native:
            node.decorator_list = [d for d in node.decorator_list if ast.unparse(d) != VIPER]
    _drop_brackets(linker.body)
    return {own: "\n".join(map(ast.unparse, body)) + "\n" for own, body in modules.items()}
