"""Loads and checks a user's scheme or policy, and describes it to the native module."""

from __future__ import annotations

import difflib
import inspect
import math
import sys
import traceback
from dataclasses import dataclass
from numbers import Real
from pathlib import Path
from types import FunctionType, ModuleType
from typing import Any, TypeGuard

from ._errors import InputError, input_error
from ._fingerprint import fingerprint, names_in
from ._hooks import Policy, Scheme

Plugin = type[Scheme] | type[Policy]

_SYNONYMS = {
    "hit": ("touch", "access", "update", "lookup"),
    "on_request": ("interest",),
    "on_tick": ("timer", "periodic"),
}
"""What other simulators call some hooks. An error message suggests hopcache's name for them."""

_AGENT_MODULE = "hopcache._agent"
_MAX_TAG_LENGTH = 4
_MAX_TAG_BYTES = 8800
"""The size of the largest NDN packet."""


@dataclass(frozen=True)
class Traits:
    """The class attributes that only a scheme has. `Scheme` documents them."""

    needs: list[str]
    at_every_router: bool
    leaves_path: bool
    sets_period: bool
    """Whether the class or any of its methods mentions `period`."""
    tag: Any
    tag_bytes: int
    counters: list[str]
    is_agent: bool
    """Whether the class is a `hopcache.gym.Agent`."""
    agent_caches: list[str] | None


@dataclass(frozen=True)
class PluginSpec:
    """The description of a user's class that the native module reads."""

    cls: Plugin
    name: str
    summary: str
    """The first paragraph of the class's docstring."""
    params: list[tuple[str, Any]]
    """Each parameter's name and default value."""
    hooks: list[str]
    """The hooks that the class overrides."""
    code: str
    """Text that changes whenever the behaviour of the class may have changed."""
    scheme: Traits | None
    """It is None for a policy."""


def is_plugin(value: object) -> TypeGuard[Plugin]:
    return isinstance(value, type) and issubclass(value, (Scheme, Policy))


def name_of(cls: Plugin) -> str:
    """Returns the name by which a study refers to the class. A `name` is not inherited."""
    return str(vars(cls).get("name", cls.__name__))


def user_classes(cls: Plugin) -> list[type]:
    """Returns the class and its ancestors, other than `Scheme`, `Policy` and their own bases."""
    bases = (*Scheme.__mro__, *Policy.__mro__)
    return [ancestor for ancestor in cls.__mro__ if ancestor not in bases and ancestor.__module__ != _AGENT_MODULE]


def _used_names(cls: Plugin) -> set[str]:
    """Returns the names of the attributes and globals that the user's methods refer to."""
    names: set[str] = set()
    for ancestor in user_classes(cls):
        for member in vars(ancestor).values():
            # A static or class method keeps its function in `__func__`, and a property in `fget`.
            function = getattr(member, "__func__", getattr(member, "fget", member))
            if callable(function):
                function = inspect.unwrap(function)
            if isinstance(function, FunctionType):
                names.update(names_in(function.__code__))
    return names


def _hook_names(base: type) -> list[str]:
    return [name for name, member in vars(base).items() if callable(member) and not name.startswith("_")]


def _closest_name(member: str, known: list[str]) -> str | None:
    """Returns the known name that resembles `member`, ignoring case, underscores and `on_`."""

    def bare(name: str) -> str:
        return name.lower().replace("_", "").removeprefix("on")

    bare_names = {bare(name): name for name in known}
    bare_names |= {word: name for name in known for word in _SYNONYMS.get(name, ())}
    matches = difflib.get_close_matches(bare(member), bare_names, n=1, cutoff=0.8)
    return bare_names[matches[0]] if matches else None


def _check_names(cls: Plugin, base: type, defined: set[str]) -> None:
    """Refuses a misspelt hook or setting, which would be ignored silently.

    `defined` holds the names of the members that the user's classes define.
    """
    hooks = _hook_names(base)
    settings = list(inspect.get_annotations(base))
    if _is_agent(cls):
        hooks.append("admits")
        settings.append("caches")
    used = _used_names(cls)
    for member in sorted(defined):
        if member.startswith("_") or member in hooks or member in settings:
            continue
        is_method = inspect.isroutine(getattr(cls, member, None))
        known = hooks if is_method else settings
        suggestion = _closest_name(member, [name for name in known if name not in defined])
        looks_like_hook = is_method and member.startswith("on_")

        # In a scheme, every method that starts with `on_` must be a hook. Any other member is
        # taken for the user's own helper if the class's code refers to it.
        is_reserved = looks_like_hook and base is Scheme
        is_suspect = member not in used and (looks_like_hook or suggestion is not None)
        if is_reserved or is_suspect:
            noun = "hook" if is_method else "setting"
            advice = f"did you mean `{suggestion}`?" if suggestion else f"choose from {', '.join(known)}."
            raise input_error(
                f"`{name_of(cls)}`: there is no {noun} `{member}`", f"{advice} A name that starts with _ is your own"
            )


def _checked_default(name: str, key: str, value: object) -> object:
    """Checks a parameter's default value, and converts it to a type that the native
    module reads.
    """
    if isinstance(value, (bool, str)) or (isinstance(value, int) and 0 <= value < 2**63):
        return value
    if isinstance(value, (int, float)) and math.isfinite(value):
        return float(value)
    if isinstance(value, (list, tuple)) and value and all(isinstance(word, str) for word in value):
        return list(value)
    if isinstance(value, (list, tuple)) and all(isinstance(part, Real) and math.isfinite(part) for part in value):
        return [float(part) for part in value]
    advice = "give a number, a bool, a text, a list of numbers, or a list of words to choose from"
    raise input_error(f"`{name}`: the parameter `{key}` has the default {value!r}", advice)


def _is_agent(cls: Plugin) -> bool:
    """Tells an agent without importing NumPy, which its module does."""
    return any(ancestor.__module__ == _AGENT_MODULE for ancestor in cls.__mro__)


def _agent_caches(cls: type[Scheme]) -> list[str] | None:
    """Refuses what an agent would ignore, and returns the routers for which it decides."""
    from ._agent import Agent, cache_names

    assert issubclass(cls, Agent)
    if inspect.isabstract(cls):
        raise input_error(f"`{name_of(cls)}` lacks the method `admits`", "write def admits(self, observation)")
    of_schemes = {*_hook_names(Scheme), *inspect.get_annotations(Scheme)} - {"name"}
    for ancestor in user_classes(cls):
        if unused := of_schemes.intersection(vars(ancestor)):
            advice = "an agent has only `admits`, `caches` and `name`; subclass hopcache.Scheme for more"
            raise input_error(f"`{name_of(cls)}` is an agent, which has no `{min(unused)}`", advice)
    return cache_names(cls.caches)


def _traits(cls: type[Scheme]) -> Traits:
    """Checks and collects the class attributes of a scheme."""

    def words(value: Any) -> list[str]:
        return [value] if isinstance(value, str) else [str(word) for word in value]

    parts = cls.tag if isinstance(cls.tag, tuple) else (cls.tag,)
    if len(parts) > _MAX_TAG_LENGTH or not all(part is None or isinstance(part, (int, float)) for part in parts):
        advice = "give None, a bool, an int, a float, or a tuple of at most four of those"
        raise input_error(f"`{name_of(cls)}`: the tag cannot be {cls.tag!r}", advice)
    if not isinstance(cls.tag_bytes, int) or not 0 <= cls.tag_bytes <= _MAX_TAG_BYTES:
        raise input_error(
            f"`{name_of(cls)}`: tag_bytes cannot be {cls.tag_bytes!r}", f"give a whole number up to {_MAX_TAG_BYTES}"
        )

    sets_period = "period" in _used_names(cls) or any("period" in vars(ancestor) for ancestor in user_classes(cls))
    return Traits(
        needs=words(cls.needs),
        at_every_router=bool(cls.at_every_router),
        leaves_path=bool(cls.leaves_path),
        sets_period=sets_period,
        tag=cls.tag,
        tag_bytes=cls.tag_bytes,
        counters=words(cls.counters),
        is_agent=_is_agent(cls),
        agent_caches=_agent_caches(cls) if _is_agent(cls) else None,
    )


def declare(cls: object) -> PluginSpec:
    """Checks a user's class, and returns its description."""
    if not is_plugin(cls):
        raise input_error(
            f"{cls!r} is not a scheme or a policy", "give the class itself, a subclass of Scheme or Policy"
        )
    name = name_of(cls)
    base = Scheme if issubclass(cls, Scheme) else Policy
    defined = {member for ancestor in user_classes(cls) for member in vars(ancestor)}

    _check_names(cls, base, defined)
    traits = _traits(cls) if issubclass(cls, Scheme) else None
    if abstract_methods := getattr(cls, "__abstractmethods__", ()):
        missing = min(abstract_methods)
        raise input_error(f"`{name}` lacks the method `{missing}`", "a policy needs insert, evict and remove")
    if "join" in defined and base is Scheme and isinstance(inspect.getattr_static(cls, "join"), FunctionType):
        raise input_error(f"`{name}`: `join` belongs to no router", "write it as @staticmethod def join(brought, data)")

    params = [(str(key), _checked_default(name, key, value)) for key, value in cls.params.items()]
    digest = fingerprint(cls, {ancestor.__module__ for ancestor in user_classes(cls)})
    first_paragraph = (cls.__doc__ or "").strip().split("\n\n")[0]
    return PluginSpec(
        cls=cls,
        name=name,
        summary=" ".join(first_paragraph.split()),
        params=params,
        hooks=[hook for hook in _hook_names(base) if hook in defined],
        code=repr((digest, params, traits)),
        scheme=traits,
    )


def load(path: Path) -> list[Plugin]:
    """Executes a file, and returns the schemes and policies that it defines.

    Classes whose names start with an underscore are left out.
    """
    module = ModuleType(f"hopcache_plugin_{len(sys.modules)}")
    module.__file__ = str(path)
    try:
        source = path.read_bytes()
    except OSError as error:
        raise input_error(f"cannot open {path}: {error.strerror}", "check the path") from None

    sys.modules[module.__name__] = module
    # Let the file import the modules that are beside it.
    sys.path.append(str(path.resolve().parent))
    try:
        exec(compile(source, path, "exec", dont_inherit=True), vars(module))  # noqa: S102
    except Exception as error:
        # The first frame is this function's, and is of no interest to the user.
        calls = error.__traceback__.tb_next if error.__traceback__ else None
        shown = "".join(traceback.format_exception(type(error), error, calls)).rstrip()
        raise InputError(f"{path}: this file does not run\n{shown}") from error

    defined = (value for value in vars(module).values() if is_plugin(value) and value.__module__ == module.__name__)
    classes = list(dict.fromkeys(cls for cls in defined if not cls.__name__.startswith("_")))
    if not classes:
        raise input_error(
            f"{path}: this file defines no scheme or policy", "subclass hopcache.Scheme or hopcache.Policy"
        )
    return classes
