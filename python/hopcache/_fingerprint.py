"""Computes a digest of the code of a scheme or a policy.

The digest is saved with the results, so that runs of older code are not reused after an edit. It
covers the class as it is in memory, everything in the user's own modules that its methods refer to,
and the source of the modules that those import. An installed package is represented by its version.
Comments and line numbers do not affect the digest.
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

_PLAIN_TYPES = (type(None), bool, int, float, complex, str, bytes, range)
_STANDARD_LIBRARY = Path(sysconfig.get_path("stdlib")).resolve()


def _code_objects(code: CodeType) -> Iterator[CodeType]:
    """Yields a code object, and those of the functions and comprehensions nested in it."""
    yield code
    for inner in code.co_consts:
        if isinstance(inner, CodeType):
            yield from _code_objects(inner)


def names_in(code: CodeType) -> list[str]:
    """Returns the names of the globals and attributes that some code refers to."""
    return [name for inner in _code_objects(code) for name in inner.co_names]


def _file_of(module: str) -> Path | None:
    """Finds a module's source file, or the folder of a package that has no `__init__.py`.

    The module is not imported, so none of its code runs.
    """
    loaded = sys.modules.get(module)
    parent, _, name = module.rpartition(".")
    places: list[str | Path | None] = []
    if loaded is not None:
        places = [getattr(loaded, "__file__", None), *vars(loaded).get("__path__", ())]
    elif not parent:
        with contextlib.suppress(ImportError, ValueError, AttributeError):
            spec = importlib.util.find_spec(module)
            if spec:
                source = spec.origin if spec.has_location else None
                places = [source, *(spec.submodule_search_locations or ())]
    elif package := _file_of(parent):
        base = (package.parent if package.stem == "__init__" else package) / name
        places = [path for path in (base.with_suffix(".py"), base / "__init__.py", base) if path.exists()]
    return next((Path(place).resolve() for place in places if place), None)


def _version(package: str) -> str:
    """Returns the version of an installed package, or "" if it is unknown."""
    with contextlib.suppress(importlib.metadata.PackageNotFoundError, ValueError):
        return importlib.metadata.version(package)
    return ""


def _is_installed(path: Path) -> bool:
    """Returns whether a file belongs to the standard library or to an installed package."""
    return _STANDARD_LIBRARY in path.parents or not {"site-packages", "dist-packages"}.isdisjoint(path.parts)


class _Describer:
    """Describes a class and everything that it refers to, and records the modules on the way."""

    def __init__(self, defining_modules: set[str]) -> None:
        self.defining_modules = defining_modules
        """The modules that define the class. Only the parts that the class uses are described."""
        self.seen: dict[int, object] = {}
        """The values that have been described, by `id`, so that a cycle ends."""
        self.modules: dict[str, str] = {}
        """The other modules: the syntax tree of a user's module, or the version of a package."""

    def is_user_module(self, module: str | None) -> bool:
        """Returns whether a module is the user's own, and records it as a dependency."""
        if module in self.defining_modules:
            return True
        if module is None or module.partition(".")[0] == __package__:
            return False
        self.record_module(module)
        path = _file_of(module)
        return path is not None and not _is_installed(path)

    def record_module(self, module: str) -> None:
        """Adds a module to `modules`. For a user's module, also adds those that it imports.

        The standard library, hopcache itself and the defining modules are left out.
        """
        if module in self.modules or module in self.defining_modules or module.partition(".")[0] == __package__:
            return
        path = _file_of(module)
        if path is None:
            return
        if _STANDARD_LIBRARY in path.parents and "site-packages" not in path.parts:
            return
        if _is_installed(path):
            package = module.partition(".")[0]
            self.modules[package] = self.modules.get(package) or _version(package)
            return

        try:
            source = path.read_bytes()
            # The digest of the bytes stays only if the source does not parse.
            self.modules[module] = hashlib.sha256(source).hexdigest()
            tree = ast.parse(source)
        except (OSError, SyntaxError, ValueError):
            return
        self.modules[module] = ast.dump(tree)
        package = module if path.stem == "__init__" else module.rpartition(".")[0]
        self.record_imports_in(tree, package)

    def record_imports_in(self, tree: ast.AST, package: str | None) -> None:
        """Records the modules that a syntax tree imports. Relative imports start at `package`."""
        for node in ast.walk(tree):
            if isinstance(node, ast.Import):
                self.record_imports(alias.name for alias in node.names)
            elif isinstance(node, ast.ImportFrom):
                source = "." * node.level + (node.module or "")
                self.record_from_import(source, [alias.name for alias in node.names], package)

    def record_imports(self, modules: Iterable[str]) -> None:
        """Records each module, and the packages that contain it."""
        for module in modules:
            parts = module.split(".")
            for count in range(len(parts)):
                self.record_module(".".join(parts[: count + 1]))

    def record_from_import(self, source: str, names: Iterable[str], package: str | None) -> None:
        """Records `from source import names`. Each of the names may itself be a module."""
        with contextlib.suppress(ImportError, ValueError):
            base = importlib.util.resolve_name(source, package)
            self.record_imports([base])
            path = _file_of(base)
            if path is not None and not _is_installed(path):
                self.record_imports(f"{base}.{name}" for name in names)

    def describe_all(self, values: Iterable[object]) -> list[object]:
        return [self.describe(value) for value in values]

    def describe(self, value: object) -> object:
        """Describes a value with nested lists of plain values, whose `repr` is reproducible."""
        if isinstance(value, _PLAIN_TYPES):
            return value
        if isinstance(value, CodeType):
            return [value.co_code, value.co_names, self.describe_all(value.co_consts)]
        if isinstance(value, tuple):
            return self.describe_all(value)
        if isinstance(value, (set, frozenset)):
            return sorted(map(repr, self.describe_all(value)))

        if id(value) in self.seen:
            return None
        # Keeping a reference to the value prevents Python from reusing its id.
        self.seen[id(value)] = value

        if isinstance(value, (list, deque)):
            return self.describe_all(value)
        if isinstance(value, Mapping) and type(value).__module__ in ("builtins", "collections"):
            return self.describe_all(value.items())
        if isinstance(value, ModuleType):
            self.record_imports([value.__name__])
            return value.__name__
        if isinstance(value, (type, FunctionType)):
            if not self.is_user_module(value.__module__):
                return [value.__module__, value.__qualname__]
            return self.describe_class(value) if isinstance(value, type) else self.describe_function(value)
        return self.describe_object(value)

    def describe_class(self, cls: type) -> object:
        members = [
            (name, member)
            for name, member in vars(cls).items()
            if not name.startswith("__") or isinstance(member, FunctionType)
        ]
        return self.describe_all([*members, *cls.__bases__])

    def describe_function(self, function: FunctionType) -> object:
        """Describes a function's code, its defaults, and the globals and closure that it uses."""
        names = names_in(function.__code__)
        used = [function.__globals__.get(name) for name in names]
        for cell in function.__closure__ or ():
            with contextlib.suppress(ValueError):
                used.append(cell.cell_contents)
        # A module that was imported before its file was edited still has its old values, so the
        # values in memory are described as well as the file.
        modules = [value for value in used if isinstance(value, ModuleType) and self.is_user_module(value.__name__)]
        used += [vars(module).get(name) for module in modules for name in names]

        self.record_local_imports(function)
        return self.describe_all([function.__code__, function.__defaults__, function.__kwdefaults__, *used])

    def record_local_imports(self, function: FunctionType) -> None:
        """Records the modules that a function imports when it runs, by statement or by name."""
        for code in _code_objects(function.__code__):
            imports = [step.argval for step in dis.get_instructions(code) if step.opname == "IMPORT_NAME"]
            for source in imports:
                # The operand does not say whether the import is relative, so try both.
                for level in ("", "."):
                    self.record_from_import(level + source, code.co_names, function.__globals__.get("__package__"))
            if {"import_module", "__import__"} & set(code.co_names):
                texts = (text for text in code.co_consts if isinstance(text, str))
                self.record_imports(text for text in texts if text.replace(".", "_").isidentifier())

    def describe_object(self, value: object) -> object:
        """Describes any other value. One whose content is unknown is described as None."""
        if isinstance(value, (staticmethod, classmethod)):
            return self.describe(value.__func__)
        if isinstance(value, MethodType):
            return self.describe_all([value.__func__, value.__self__])
        if isinstance(value, property):
            return self.describe(value.fget)
        if isinstance(value, partial):
            return self.describe_all([value.func, value.args, value.keywords])
        # These methods give the content of an array, of a DataFrame and of a path.
        for method in ("tobytes", "to_csv", "__fspath__"):
            if hasattr(type(value), method):
                return hashlib.sha256(repr(getattr(value, method)()).encode()).hexdigest()
        attributes = getattr(value, "__dict__", {})
        if isinstance(value, SimpleNamespace) or self.is_user_module(type(value).__module__):
            return self.describe_all([type(value), attributes])
        return self.describe(attributes.get("__wrapped__"))


def fingerprint(cls: type, defining_modules: set[str]) -> str:
    """Returns the digest of a class, given the modules that define it and the user's base
    classes.
    """
    describer = _Describer(defining_modules)
    described = describer.describe(cls)
    for name in defining_modules:
        # This fails for a notebook, which has no source file.
        with contextlib.suppress(OSError, SyntaxError, ValueError, TypeError, KeyError):
            module = sys.modules[name]
            describer.record_imports_in(ast.parse(Path(vars(module)["__file__"]).read_bytes()), module.__package__)
    return hashlib.sha256(repr((described, sorted(describer.modules.items()))).encode()).hexdigest()
