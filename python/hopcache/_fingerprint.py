"""A digest of a scheme's or a policy's code, so that a folder never passes old runs off as those of edited code.

It covers the class as it is in memory, with all that its functions refer to in the user's own modules, and the files of
the modules that they import. An installed package counts by its version. Comments and line numbers are left out.
"""

from __future__ import annotations

import ast
import contextlib
import dis
import hashlib
import importlib.metadata
import importlib.util
import sys
import sysconfig
from collections import deque
from collections.abc import Iterable, Iterator, Mapping
from functools import partial
from pathlib import Path
from types import CodeType, FunctionType, MethodType, ModuleType, SimpleNamespace

_PLAIN = (type(None), bool, int, float, complex, str, bytes, range)
_STANDARD = Path(sysconfig.get_path("stdlib")).resolve()


def _codes_in(code: CodeType) -> Iterator[CodeType]:
    yield code
    for inner in code.co_consts:
        if isinstance(inner, CodeType):
            yield from _codes_in(inner)


def names_in(code: CodeType) -> list[str]:
    """The globals and attributes that some code names."""
    return [name for each in _codes_in(code) for name in each.co_names]


def _file_of(module: str) -> Path | None:
    """Where a module's source is, or the folder of a package with no `__init__.py`. No code is run to find it."""
    loaded = sys.modules.get(module)
    parent, _, name = module.rpartition(".")
    places: list[str | Path | None] = []
    if loaded is not None:
        places = [getattr(loaded, "__file__", None), *vars(loaded).get("__path__", ())]
    elif not parent:
        with contextlib.suppress(ImportError, ValueError, AttributeError):
            spec = importlib.util.find_spec(module)
            places = (
                [spec.origin if spec.has_location else None, *(spec.submodule_search_locations or ())] if spec else []
            )
    elif package := _file_of(parent):
        base = (package.parent if package.stem == "__init__" else package) / name
        places = [path for path in (base.with_suffix(".py"), base / "__init__.py", base) if path.exists()]
    return next((Path(place).resolve() for place in places if place), None)


def _version(package: str) -> str:
    with contextlib.suppress(importlib.metadata.PackageNotFoundError, ValueError):
        return importlib.metadata.version(package)
    return ""


def _is_installed(path: Path) -> bool:
    return _STANDARD in path.parents or not {"site-packages", "dist-packages"}.isdisjoint(path.parts)


class _Walk:
    def __init__(self, homes: set[str]) -> None:
        self.homes = homes
        """The modules that define the class. Only what the class uses of them counts."""
        self.seen: dict[int, object] = {}
        self.modules: dict[str, str] = {}

    def is_users(self, module: str | None) -> bool:
        """Whether a module is the user's own. Any module but a home is noted."""
        if module in self.homes:
            return True
        if module is None or module.partition(".")[0] == __package__:
            return False
        self.note_module(module)
        path = _file_of(module)
        return path is not None and not _is_installed(path)

    def note_module(self, module: str) -> None:
        if module in self.modules or module in self.homes or module.partition(".")[0] == __package__:
            return
        path = _file_of(module)
        if path is None or _STANDARD in path.parents and "site-packages" not in path.parts:
            return
        if _is_installed(path):
            package = module.partition(".")[0]
            self.modules[package] = self.modules.get(package) or _version(package)
            return
        try:
            source = path.read_bytes()
            self.modules[module] = hashlib.sha256(source).hexdigest()
            tree = ast.parse(source)
        except (OSError, SyntaxError, ValueError):
            return
        self.modules[module] = ast.dump(tree)
        self.note_imports_in(tree, module if path.stem == "__init__" else module.rpartition(".")[0])

    def note_imports_in(self, tree: ast.AST, package: str | None) -> None:
        for node in ast.walk(tree):
            if isinstance(node, ast.Import):
                self.note_imports(alias.name for alias in node.names)
            elif isinstance(node, ast.ImportFrom):
                self.note_from("." * node.level + (node.module or ""), [alias.name for alias in node.names], package)

    def note_imports(self, modules: Iterable[str]) -> None:
        for module in modules:
            parts = module.split(".")
            for count in range(len(parts)):
                self.note_module(".".join(parts[: count + 1]))

    def note_from(self, source: str, names: Iterable[str], package: str | None) -> None:
        """For `from source import names`, any of which may be a module."""
        with contextlib.suppress(ImportError, ValueError):
            base = importlib.util.resolve_name(source, package)
            self.note_imports([base])
            path = _file_of(base)
            if path is not None and not _is_installed(path):
                self.note_imports(f"{base}.{name}" for name in names)

    def each(self, values: Iterable[object]) -> list[object]:
        return [self.describe(value) for value in values]

    def describe(self, value: object) -> object:
        """What a value is and does, in plain values and lists."""
        if isinstance(value, _PLAIN):
            return value
        if isinstance(value, CodeType):
            return [value.co_code, value.co_names, self.each(value.co_consts)]
        if isinstance(value, tuple):
            return self.each(value)
        if isinstance(value, (set, frozenset)):
            return sorted(map(repr, self.each(value)))
        if id(value) in self.seen:
            return None
        # Holding the value keeps its id from being used again.
        self.seen[id(value)] = value
        if isinstance(value, (list, deque)):
            return self.each(value)
        if isinstance(value, Mapping) and type(value).__module__ in ("builtins", "collections"):
            return self.each(value.items())
        if isinstance(value, ModuleType):
            self.note_imports([value.__name__])
            return value.__name__
        if isinstance(value, (type, FunctionType)):
            if not self.is_users(value.__module__):
                return [value.__module__, value.__qualname__]
            return self.describe_class(value) if isinstance(value, type) else self.describe_function(value)
        return self.describe_object(value)

    def describe_class(self, cls: type) -> object:
        members = [item for item in vars(cls).items() if item[0][:2] != "__" or isinstance(item[1], FunctionType)]
        return self.each([*members, *cls.__bases__])

    def describe_function(self, function: FunctionType) -> object:
        names = names_in(function.__code__)
        used = [function.__globals__.get(name) for name in names]
        for cell in function.__closure__ or ():
            with contextlib.suppress(ValueError):
                used.append(cell.cell_contents)
        # A module that was imported before its file was edited still has its old values.
        modules = [value for value in used if isinstance(value, ModuleType) and self.is_users(value.__name__)]
        used += [vars(module).get(name) for module in modules for name in names]
        for code in _codes_in(function.__code__):
            imports = [step.argval for step in dis.get_instructions(code) if step.opname == "IMPORT_NAME"]
            for source in imports:
                for level in ("", "."):
                    self.note_from(level + source, code.co_names, function.__globals__.get("__package__"))
            if {"import_module", "__import__"} & set(code.co_names):
                texts = (text for text in code.co_consts if isinstance(text, str))
                self.note_imports(text for text in texts if text.replace(".", "_").isidentifier())
        return self.each([function.__code__, function.__defaults__, function.__kwdefaults__, *used])

    def describe_object(self, value: object) -> object:
        if isinstance(value, (staticmethod, classmethod)):
            return self.describe(value.__func__)
        if isinstance(value, MethodType):
            return self.each([value.__func__, value.__self__])
        if isinstance(value, property):
            return self.describe(value.fget)
        if isinstance(value, partial):
            return self.each([value.func, value.args, value.keywords])
        # Arrays, DataFrames and paths.
        for method in ("tobytes", "to_csv", "__fspath__"):
            if hasattr(type(value), method):
                return hashlib.sha256(repr(getattr(value, method)()).encode()).hexdigest()
        attributes = getattr(value, "__dict__", {})
        if isinstance(value, SimpleNamespace) or self.is_users(type(value).__module__):
            return self.each([type(value), attributes])
        return self.describe(attributes.get("__wrapped__"))


def fingerprint(cls: type, homes: set[str]) -> str:
    """`homes` are the modules that define the class and its own bases."""
    walk = _Walk(homes)
    described = walk.describe(cls)
    for home in homes:
        # A notebook has no file.
        with contextlib.suppress(OSError, SyntaxError, ValueError, TypeError, KeyError):
            module = sys.modules[home]
            walk.note_imports_in(ast.parse(Path(vars(module)["__file__"]).read_bytes()), module.__package__)
    return hashlib.sha256(repr((described, sorted(walk.modules.items()))).encode()).hexdigest()
