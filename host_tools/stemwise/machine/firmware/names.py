"""Shrinks the linked controller: MicroPython keeps every name and every method in its heap.

A crash is journalled by the names of functions, so most of those stay. Only the viper loops, and
the private functions of the modules apart, get numbers.
"""

import ast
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
    """All functions share the same few, numbered from `first`."""
    keywords = {node.arg for node in _nodes(body) if isinstance(node, ast.keyword)}
    for function in _nodes(body):
        if isinstance(function, ast.FunctionDef):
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


def shorten_attributes(body: list[ast.stmt], apart: set[str]) -> None:
    """Each class numbers its private data, on from its base's; one that is `apart`, its methods."""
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
