"""Shrinks the linked controller: MicroPython keeps every name and every method in its heap.

A crash is journalled by the names of functions, so most of those stay. Only the viper loops, and
the private functions of the modules apart, get numbers.
"""

import ast
import re
from collections.abc import Iterable, Iterator
from typing import TypeGuard

VIPER = "micropython.viper"


def is_viper(node: ast.stmt) -> TypeGuard[ast.FunctionDef]:
    return isinstance(node, ast.FunctionDef) and VIPER in map(ast.unparse, node.decorator_list)


def _short(place: int) -> str:
    return f"_{place}"


def _is_private(name: str) -> bool:
    return name.startswith("_") and not name.startswith("__")


def _nodes(body: Iterable[ast.AST]) -> Iterator[ast.AST]:
    return (node for statement in body for node in ast.walk(statement))


def _rename(body: Iterable[ast.AST], names: dict[str, str]) -> None:
    for node in _nodes(body):
        if isinstance(node, ast.Name):
            node.id = names.get(node.id, node.id)
        elif isinstance(node, ast.arg):
            node.arg = names.get(node.arg, node.arg)
        elif isinstance(node, ast.alias):
            node.name = names.get(node.name, node.name)


def shorten_parameters(body: list[ast.stmt], first: int) -> None:
    """All functions share the same few, numbered from `first`.

    One that holds another keeps its own, which the inner one's would hide.
    """
    keywords = {node.arg for node in _nodes(body) if isinstance(node, ast.keyword)}
    for function in _nodes(body):
        if isinstance(function, ast.FunctionDef):
            if any(isinstance(node, ast.FunctionDef) for node in _nodes(function.body)):
                continue
            parameters = [own.arg for own in function.args.args]
            names = {
                name: _short(first + place)
                for place, name in enumerate(parameters)
                if name != "self" and name not in keywords
            }
            _rename([function], names)


def shorten_globals(body: list[ast.stmt], kept: set[str], apart: set[str]) -> int:
    """Those of data, of viper functions and of private ones `apart`. Returns how many."""
    names: dict[str, str] = {}
    for node in body:
        if isinstance(node, ast.Assign) and isinstance(target := node.targets[0], ast.Name):
            if target.id not in kept:
                names[target.id] = _short(len(names))
        elif isinstance(node, ast.FunctionDef) and node.name not in kept:
            nameless = is_viper(node) or (node.name in apart and _is_private(node.name))
            if nameless:
                node.name = names.setdefault(node.name, _short(len(names)))
    _rename(body, names)
    return len(names)


def _named_otherwise(body: list[ast.stmt]) -> set[str]:
    """The attributes that a text, a class's body or one of MicroPython's own objects may name."""
    found = set(dir(OSError))
    imported = {node.asname for node in _nodes(body) if isinstance(node, ast.alias)}
    for node in _nodes(body):
        if isinstance(node, ast.Constant):
            found.add(str(node.value))
        elif isinstance(node, ast.Call) and isinstance(node.func, ast.Attribute):
            found.add(node.func.attr)
        elif isinstance(node, ast.Call) and ast.unparse(node.func) == "namedtuple":
            found.update(re.findall(r"\w+", ast.unparse(node)))
        elif isinstance(node, ast.Attribute) and ast.unparse(node).split(".")[0] in imported:
            found.add(node.attr)
        elif isinstance(node, ast.ClassDef):
            found.update(own.name for own in node.body if isinstance(own, ast.FunctionDef))
            found.update(ast.unparse(n.targets[0]) for n in node.body if isinstance(n, ast.Assign))
    return found


def shorten_fields(body: list[ast.stmt], first: int, kept: Iterable[str]) -> None:
    """Public data takes the numbers from `first` on, which the globals have made names of anyway.

    The table of names grows by doubling, and a running job leaves no room in one piece for that.
    """
    nodes = [node for node in _nodes(body) if isinstance(node, ast.Attribute)]
    stored = {node.attr for node in nodes if isinstance(node.ctx, ast.Store)}
    fields = sorted(n for n in stored - _named_otherwise(body) - {*kept} if not n.startswith("_"))
    names = {name: _short(place) for place, name in enumerate(fields, first)}
    for node in nodes:
        node.attr = names.get(node.attr, node.attr)


def shorten_attributes(body: list[ast.stmt], apart: set[str]) -> int:
    """Each class numbers its private data, on from its base's; one that is `apart`, its methods.

    Returns the most numbers that a class took.
    """
    lasting = [node for node in body if getattr(node, "name", "") not in apart]
    methods = {node.name for node in _nodes(lasting) if isinstance(node, ast.FunctionDef)}
    classes: dict[str, dict[str, str]] = {}
    for kind in body:
        if isinstance(kind, ast.ClassDef):
            bases = (classes.get(ast.unparse(base), {}) for base in kind.bases)
            names = classes[kind.name] = dict(next(bases, {}))
            for node in ast.walk(kind):
                own = isinstance(node, ast.Attribute) and ast.unparse(node.value) == "self"
                field = "attr" if own else "name" if isinstance(node, ast.FunctionDef) else ""
                name = getattr(node, field) if field else ""
                if _is_private(name) and name not in methods:
                    setattr(node, field, names.setdefault(name, _short(len(names))))
    return max(map(len, classes.values()), default=0)


def drop_unused_methods(body: list[ast.stmt]) -> None:
    """Those that only the office calls."""
    used = {node.attr for node in _nodes(body) if isinstance(node, ast.Attribute)}
    for kind in body:
        if isinstance(kind, ast.ClassDef):
            kind.body = [
                node
                for node in kind.body
                if not isinstance(node, ast.FunctionDef) or node.name in used or "__" in node.name
            ]


def drop_annotations(body: list[ast.stmt]) -> None:
    """Only viper reads them. Elsewhere they would bring classes into a module for nothing."""
    for node in _nodes([statement for statement in body if not is_viper(statement)]):
        if isinstance(node, ast.FunctionDef):
            node.returns = None
        elif isinstance(node, ast.arg):
            node.annotation = None
