"""Checks a user's scheme or policy, and describes it to the native part."""

from __future__ import annotations

import difflib
import inspect
import math
import sys
import traceback
from dataclasses import dataclass
from pathlib import Path
from types import FunctionType, ModuleType
from typing import Any, TypeGuard

from ._errors import InputError, refuse
from ._fingerprint import fingerprint, names_in
from ._hooks import Policy, Scheme

Plugin = type[Scheme] | type[Policy]

_SYNONYMS = {
    "hit": ("touch", "access", "update", "lookup"),
    "on_request": ("interest",),
    "on_tick": ("timer", "periodic"),
}
"""What other simulators call a hook."""


@dataclass(frozen=True)
class Traits:
    needs: list[str]
    at_every_router: bool
    leaves_path: bool
    sets_period: bool
    tag: Any
    tag_bytes: int
    counters: list[str]


@dataclass(frozen=True)
class Declared:
    cls: Plugin
    name: str
    summary: str
    params: list[tuple[str, Any]]
    hooks: list[str]
    code: str
    scheme: Traits | None


def is_plugin(value: object) -> TypeGuard[Plugin]:
    return isinstance(value, type) and issubclass(value, (Scheme, Policy))


def name_of(cls: Plugin) -> str:
    """A subclass does not inherit its parent's name."""
    return str(vars(cls).get("name", cls.__name__))


def own_classes(cls: Plugin) -> list[type]:
    return [each for each in cls.__mro__ if each not in (*Scheme.__mro__, *Policy.__mro__)]


def _used_names(cls: Plugin) -> set[str]:
    """The attributes and globals that the class's own functions name."""
    members = (member for each in own_classes(cls) for member in vars(each).values())
    functions = (getattr(member, "__func__", getattr(member, "fget", member)) for member in members)
    unwrapped = (inspect.unwrap(function) for function in functions if callable(function))
    return {
        name for function in unwrapped if isinstance(function, FunctionType) for name in names_in(function.__code__)
    }


def _meant(member: str, known: list[str]) -> str | None:
    """The known name that a member's name is close to, whatever its case, underscores and `on_`."""

    def bare(name: str) -> str:
        return name.lower().replace("_", "").removeprefix("on")

    bare_names = {bare(name): name for name in known}
    bare_names |= {word: name for name in known for word in _SYNONYMS.get(name, ())}
    return next((bare_names[near] for near in difflib.get_close_matches(bare(member), bare_names, 1, 0.8)), None)


def _check_names(cls: Plugin, base: type, own: set[str]) -> None:
    """Refuses a misnamed hook or setting, which would never be used."""
    hooks = [name for name, member in vars(base).items() if callable(member) and name[0] != "_"]
    settings = list(inspect.get_annotations(base))
    used = _used_names(cls)
    for member in sorted(member for member in own if member[0] != "_" and member not in (*hooks, *settings)):
        is_method = inspect.isroutine(getattr(cls, member, None))
        meant = _meant(member, [name for name in (hooks if is_method else settings) if name not in own])
        looks_like_hook = is_method and member.startswith("on_")
        if (looks_like_hook and base is Scheme) or (member not in used and (looks_like_hook or meant)):
            noun, known = ("hook", hooks) if is_method else ("setting", settings)
            advice = f"did you mean `{meant}`?" if meant else f"choose from {', '.join(known)}."
            raise refuse(
                f"`{name_of(cls)}`: there is no {noun} `{member}`", f"{advice} A name that starts with _ is your own"
            )


def _default(name: str, key: str, value: object) -> object:
    if isinstance(value, bool) or (isinstance(value, int) and 0 <= value < 2**63):
        return value
    if isinstance(value, (int, float)) and math.isfinite(value):
        return float(value)
    if isinstance(value, (list, tuple)) and value and all(isinstance(word, str) for word in value):
        return list(value)
    raise refuse(
        f"`{name}`: the parameter `{key}` has the default {value!r}", "give a number, a bool, or a list of words"
    )


def _traits(cls: type[Scheme]) -> Traits:
    def words(value: Any) -> list[str]:
        return [value] if isinstance(value, str) else [str(word) for word in value]

    parts = cls.tag if isinstance(cls.tag, tuple) else (cls.tag,)
    if len(parts) > 4 or not all(part is None or isinstance(part, (int, float)) for part in parts):
        advice = "give None, a bool, an int, a float, or a tuple of at most four of those"
        raise refuse(f"`{name_of(cls)}`: the tag cannot be {cls.tag!r}", advice)
    if not isinstance(cls.tag_bytes, int) or not 0 <= cls.tag_bytes <= 8800:
        raise refuse(f"`{name_of(cls)}`: tag_bytes cannot be {cls.tag_bytes!r}", "give a whole number up to 8800")
    flags = bool(cls.at_every_router), bool(cls.leaves_path)
    sets_period = "period" in _used_names(cls) or any("period" in vars(each) for each in own_classes(cls))
    return Traits(words(cls.needs), *flags, sets_period, cls.tag, cls.tag_bytes, words(cls.counters))


def declare(cls: object) -> Declared:
    if not is_plugin(cls):
        raise refuse(f"{cls!r} is not a scheme or a policy", "give the class itself, a subclass of Scheme or Policy")
    name, base = name_of(cls), Scheme if issubclass(cls, Scheme) else Policy
    known = [hook for hook, member in vars(base).items() if callable(member) and hook[0] != "_"]
    own = {member for each in own_classes(cls) for member in vars(each)}
    _check_names(cls, base, own)
    for missing in sorted(getattr(cls, "__abstractmethods__", ())):
        raise refuse(f"`{name}` lacks the method `{missing}`", "a policy needs insert, evict and remove")
    if "join" in own and base is Scheme and isinstance(inspect.getattr_static(cls, "join"), FunctionType):
        raise refuse(f"`{name}`: `join` belongs to no router", "write it as @staticmethod def join(brought, data)")
    params = [(str(key), _default(name, key, value)) for key, value in cls.params.items()]
    traits = _traits(cls) if issubclass(cls, Scheme) else None
    code = fingerprint(cls, {each.__module__ for each in own_classes(cls)})
    summary = " ".join((cls.__doc__ or "").strip().split("\n\n")[0].split())
    return Declared(
        cls, name, summary, params, [hook for hook in known if hook in own], repr((code, params, traits)), traits
    )


def load(path: Path) -> list[Plugin]:
    """Runs a file, and returns the schemes and policies that it defines, other than those whose names start with _."""
    module = ModuleType(f"hopcache_plugin_{len(sys.modules)}")
    module.__file__ = str(path)
    try:
        source = path.read_bytes()
    except OSError as fault:
        raise refuse(f"cannot open {path}: {fault.strerror}", "check the path") from None
    sys.modules[module.__name__] = module
    sys.path.append(str(path.resolve().parent))
    try:
        exec(compile(source, path, "exec", dont_inherit=True), vars(module))  # noqa: S102
    except Exception as fault:
        calls = fault.__traceback__.tb_next if fault.__traceback__ else None
        shown = "".join(traceback.format_exception(type(fault), fault, calls)).rstrip()
        raise InputError(f"{path}: this file does not run\n{shown}") from fault
    defined = (value for value in vars(module).values() if is_plugin(value) and value.__module__ == module.__name__)
    classes = list(dict.fromkeys(cls for cls in defined if not cls.__name__.startswith("_")))
    if not classes:
        raise refuse(f"{path}: this file defines no scheme or policy", "subclass hopcache.Scheme or hopcache.Policy")
    return classes
