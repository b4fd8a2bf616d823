"""Joins the controller's modules into one source for mpy-cross, with its constants filled in.

Each MicroPython module costs a table of names, and each constant a name and a slot. Across thirty
small modules that is a third of the controller's memory, which a small board does not have.
"""

import ast
import importlib
import importlib.util
import inspect
from types import ModuleType

_PACKAGES = ("stemwise_link", "stemwise_head")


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
        return ast.arg(str(self._names.get(node.arg, node.arg)))

    def visit_AnnAssign(self, node: ast.AnnAssign) -> ast.AST:
        assert node.value
        return self.generic_visit(ast.Assign([node.target], node.value, lineno=node.lineno))


class _Linker:
    def __init__(self) -> None:
        self.body: list[ast.stmt] = []
        self._linked: dict[str, dict[str, str | int]] = {}
        self._owners: dict[str, object] = {}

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
                kept.append(node)
            elif isinstance(node, ast.Assign | ast.AnnAssign):
                name = ast.unparse(node.targets[0] if isinstance(node, ast.Assign) else node.target)
                value = getattr(module, name)
                names[name] = value if isinstance(value, int) else self._claim(name, module)
                kept += [] if isinstance(value, int) else [node]
            elif not isinstance(node, ast.Expr) and not ast.unparse(node).startswith("if TYPE_CH"):
                raise SyntaxError(f"{module.__name__}: cannot link line {node.lineno}")
        self.body += [_Renamer(names, modules).visit(node) for node in kept]
        return names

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
            if not origin.startswith(_PACKAGES):
                known = (origin, alias.name) in self._owners.values()
                names[own] = self._claim(own, (origin, alias.name))
                line = f"from {origin} " * bool(origin) + f"import {alias.name} as {names[own]}"
                self.body += [] if known else ast.parse(line).body
            elif isinstance(imported := getattr(module, own), ModuleType):
                modules[own] = self.link(imported)
            else:
                names[own] = self.link(importlib.import_module(origin))[alias.name]


def _shorten_parameters(function: ast.FunctionDef) -> None:
    """MicroPython keeps every parameter's name, so let all functions share the same few."""
    names: dict[str, str | int] = {
        parameter.arg: f"_{place}"
        for place, parameter in enumerate(function.args.args)
        if parameter.arg != "self"
    }
    _Renamer(names, {}).visit(function)


def link(entry: str) -> str:
    """The source of the module `entry` and of all that it imports from the two packages."""
    linker = _Linker()
    linker.link(importlib.import_module(entry))
    nodes = list(ast.walk(ast.Module(linker.body, [])))
    if any(isinstance(node, ast.keyword) for node in nodes):
        raise SyntaxError("the controller must pass its arguments by position")
    used = {
        node.id for node in nodes if isinstance(node, ast.Name) and isinstance(node.ctx, ast.Load)
    }
    for node in nodes:
        if isinstance(node, ast.FunctionDef):
            _shorten_parameters(node)
    needed = [
        node
        for node in linker.body
        if not isinstance(node, ast.Assign) or ast.unparse(node.targets[0]) in used
    ]
    return "\n".join(map(ast.unparse, needed)) + "\n"
