"""YAML that people write, turned into typed values, with errors that name the key and what is allowed.

Every scalar is read as text and only then converted by the type that its key expects. So `area: 020` is
not octal, `name: no` is not false, and `5弱` or a full-width digit means what the writer meant.

A class takes part in one of two ways: it is a `Struct`, or it has a `from_setting(value, folder)` class
method. A `Struct` may name a `shorthand`, the field that a bare scalar stands for.
"""

import collections
import difflib
import enum
import math
import re
import unicodedata
from pathlib import Path
from typing import TypeVar, cast

import yaml
from msgspec import inspect as types

from eew.errors import InputError
from eew.text import decode_text

MAX_BYTES = 16 * 1024 * 1024
MAX_DEPTH = 16
MAX_VALUES = 2_000_000  # counted with aliases expanded, which stops a YAML bomb
MAX_PROBLEMS_SHOWN = 50

T = TypeVar("T")

_Loader: type[yaml.BaseLoader] = getattr(yaml, "CBaseLoader", yaml.BaseLoader)
_BOOLEANS = {"true": True, "yes": True, "on": True, "false": False, "no": False, "off": False}
_NULLS = ("", "~", "null", "Null", "NULL")


def read_yaml(data: bytes) -> object:
    """Dicts, lists, text and `None` from a YAML document in any common encoding."""
    text = _plain_spaces(decode_text(data))
    try:
        _check_depth(text)
        return _Tree().build(yaml.compose(text, Loader=_Loader), 0)
    except yaml.MarkedYAMLError as error:
        mark = error.problem_mark or error.context_mark
        line = f"line {mark.line + 1}: " if mark else ""
        hint = " (indent with spaces, not tabs)" if "\n\t" in text else ""
        raise InputError(f"{line}not valid YAML: {error.problem}{hint}") from None
    except yaml.YAMLError as error:
        raise InputError(f"not valid YAML: {str(error).splitlines()[0]}") from None


def convert(value: object, kind: type[T], folder: Path = Path(), key: str = "") -> T:
    """`value` as a `kind`, or an `InputError` listing every problem. Paths are relative to `folder`."""
    converter = _Converter(folder)
    result = converter.convert(value, types.type_info(kind), key)
    if problems := converter.problems:
        if len(problems) > MAX_PROBLEMS_SHOWN:
            problems[MAX_PROBLEMS_SHOWN:] = [f"and {len(problems) - MAX_PROBLEMS_SHOWN} more problems"]
        raise InputError("\n".join(problems))
    return cast(T, result)


def suggest(word: str, choices: list[str]) -> str:
    """The end of an error message: the nearest choice, if one is near, and all of them."""
    near = difflib.get_close_matches(word.lower(), choices, n=1)
    return (f"did you mean {near[0]}? " if near else "") + f"allowed: {', '.join(choices)}"


def by_name(items: list[tuple[str | None, str, T]]) -> dict[str, T]:
    """From (name, type, item). An item without a name is called by its type: `phn`, then `phn-2`."""
    named: dict[str, T] = {}
    counts: collections.Counter[str] = collections.Counter()
    for name, kind, item in items:
        if name is None:
            counts[kind] += 1
            name = kind if counts[kind] == 1 else f"{kind}-{counts[kind]}"
        if name in named:
            raise InputError(f"the name {name!r} is used twice")
        named[name] = item
    return named


def _plain_spaces(text: str) -> str:
    """Spaces that look like YAML's and are not: pasted from a web page, or typed in Japanese mode."""
    text = text.replace("\u00a0", " ")
    if "\u3000" not in text:
        return text
    text = re.sub(r"(?<=[a-z0-9]:)\u3000|\u3000(?=[ \u3000]{0,80}(?:#|$))", " ", text, flags=re.MULTILINE)
    if indented := re.search(r"^ *\u3000[ \u3000]*(?:- |[a-z0-9_]+:)", text, re.MULTILINE):
        line = text.count("\n", 0, indented.start()) + 1
        raise InputError(f"line {line}: indented with a full-width space; use ordinary spaces")
    return text


def _check_depth(text: str) -> None:
    # Before composing, because libyaml's composer recurses in C and would crash.
    depth = 0
    for event in yaml.parse(text, Loader=_Loader):
        depth += isinstance(event, yaml.CollectionStartEvent) - isinstance(event, yaml.CollectionEndEvent)
        if depth > MAX_DEPTH:
            raise InputError(f"nested more than {MAX_DEPTH} levels deep")


class _Tree:
    def __init__(self) -> None:
        self._values = 0

    def build(self, node: yaml.Node | None, depth: int) -> object:
        self._values += 1
        if depth > MAX_DEPTH or self._values > MAX_VALUES:
            raise InputError(f"aliases expand to more than {MAX_VALUES:,} values or {MAX_DEPTH} levels")
        if isinstance(node, yaml.SequenceNode):
            return [self.build(item, depth + 1) for item in node.value]
        if isinstance(node, yaml.MappingNode):
            return self._mapping(node, depth)
        return (
            None if node is None or (node.value in _NULLS and not getattr(node, "style", "")) else node.value
        )

    def _mapping(self, node: yaml.MappingNode, depth: int) -> dict[str, object]:
        mapping: dict[str, object] = {}
        for key_node, value_node in node.value:
            key = str(self.build(key_node, depth + 1)).strip()
            if key in mapping:
                raise InputError(f"line {key_node.start_mark.line + 1}: {key} is given twice")
            mapping[key] = self.build(value_node, depth + 1)
        merged = mapping.pop("<<") if isinstance(mapping.get("<<"), dict) else {}
        return cast(dict[str, object], merged) | mapping


class _Converter:
    """Walks a value beside its type, and goes on after a problem so that all are reported at once."""

    def __init__(self, folder: Path) -> None:
        self._folder = folder
        self.problems: list[str] = []

    def convert(self, value: object, kind: types.Type, key: str) -> object:
        try:
            return self._convert(value, kind, key)
        except InputError as error:
            self.problems += [f"{key}: {line}" if key else line for line in str(error).splitlines()]
            return None

    def _convert(self, value: object, kind: types.Type, key: str) -> object:
        if isinstance(kind, types.AnyType):
            return value
        if isinstance(kind, types.UnionType):
            options = [option for option in kind.types if not isinstance(option, types.NoneType)]
            if value is None and kind.includes_none:
                return None
            return self._convert(value, options[0] if len(options) == 1 else _by_tag(value, options), key)
        if parse := getattr(getattr(kind, "cls", None), "from_setting", None):
            return parse(value, self._folder)
        if isinstance(kind, types.StructType):
            return self._struct(value, kind, key)
        if isinstance(kind, types.VarTupleType):
            items = value if isinstance(value, list) else [] if value is None else [value]
            if len(items) < (kind.min_length or 0):
                raise InputError(f"needs at least {kind.min_length}")
            return tuple(
                self.convert(item, kind.item_type, f"{key}[{i + 1}]") for i, item in enumerate(items)
            )
        if isinstance(kind, types.DictType):
            return {k: self.convert(v, kind.value_type, f"{key}.{k}") for k, v in _as_mapping(value).items()}
        return self._scalar(as_text(value), kind)

    def _struct(self, value: object, kind: types.StructType, key: str) -> object:
        if isinstance(value, str) and (shorthand := getattr(kind.cls, "shorthand", None)):
            value = {shorthand: value}
        given = _as_mapping(value)
        fields = {field.encode_name: field for field in kind.fields}
        prefix = f"{key}." if key else ""
        known_problems = len(self.problems)
        arguments = {}
        for name, item in given.items():
            if name in fields:
                arguments[fields[name].name] = self.convert(item, fields[name].type, prefix + name)
            elif name != kind.tag_field:
                self.problems.append(f"{prefix}{name}: unknown key; {suggest(name, list(fields))}")
        self.problems += [f"{prefix}{n}: missing" for n, f in fields.items() if f.required and n not in given]
        return kind.cls(**arguments) if len(self.problems) == known_problems else None

    def _scalar(self, text: str, kind: types.Type) -> object:
        if isinstance(kind, types.CustomType) and kind.cls is Path:
            return self._folder / text
        if isinstance(kind, types.StrType):
            return _text(text, kind)
        text = unicodedata.normalize("NFKC", text).strip()
        if isinstance(kind, types.IntType | types.FloatType):
            return as_number(text, kind)
        if isinstance(kind, types.BoolType):
            return _choose(text, _BOOLEANS)
        if isinstance(kind, types.LiteralType):
            return _choose(text, {str(value): value for value in kind.values})
        if isinstance(kind, types.EnumType):
            return _member(text, kind.cls)
        raise TypeError(f"no rule for a setting of type {kind}")


def as_text(value: object) -> str:
    """A setting that must be a single value."""
    if value is None:
        raise InputError("needs a value")
    if isinstance(value, list | dict):
        raise InputError(f"needs a single value, not {'a list' if isinstance(value, list) else 'keys'}")
    text = str(value)
    if "\0" in text:
        raise InputError("holds a NUL character")
    return text


def _as_mapping(value: object) -> dict[str, object]:
    if value is not None and not isinstance(value, dict):
        raise InputError(
            f"needs `key: value` lines, not {'a list' if isinstance(value, list) else 'a single value'}"
        )
    return value or {}


def _by_tag(value: object, options: list[types.Type]) -> types.StructType:
    structs = {str(option.tag): option for option in options if isinstance(option, types.StructType)}
    tag = _as_mapping(value).get("type")
    if not isinstance(tag, str):
        raise InputError(f"needs a type; allowed: {', '.join(structs)}")
    return _choose(tag, structs)


def _choose(text: str, choices: dict[str, T]) -> T:
    for spelling in (text, text.lower()):
        if spelling in choices:
            return choices[spelling]
    raise InputError(f"{text[:80]!r} is not known; {suggest(text, list(choices))}")


def _member(text: str, kind: type[enum.Enum]) -> enum.Enum:
    try:
        return kind(text)
    except ValueError:
        return _choose(text, {str(member.value): member for member in kind})


def as_number(text: str, kind: types.IntType | types.FloatType) -> float:
    """A number within the limits of its type."""
    whole = isinstance(kind, types.IntType)
    try:
        number = float(text.replace("−", "-"))
    except ValueError:
        number = math.nan
    if not math.isfinite(number) or (whole and not number.is_integer()):
        raise InputError(f"{text[:80]!r} is not a {'whole ' if whole else ''}number")
    limits = [
        ("above", kind.gt, kind.gt is None or number > kind.gt),
        ("at least", kind.ge, kind.ge is None or number >= kind.ge),
        ("below", kind.lt, kind.lt is None or number < kind.lt),
        ("at most", kind.le, kind.le is None or number <= kind.le),
    ]
    if not all(kept for _, _, kept in limits):
        allowed = " and ".join(f"{word} {limit:g}" for word, limit, _ in limits if limit is not None)
        raise InputError(f"{text} is out of range; allowed: {allowed}")
    return int(number) if whole else number


def _text(text: str, kind: types.StrType) -> str:
    if len(text) < (kind.min_length or 0):
        raise InputError(f"is too short; allowed: {kind.min_length} characters or more")
    if kind.max_length is not None and len(text) > kind.max_length:
        raise InputError(f"is too long; allowed: {kind.max_length} characters at most")
    if kind.pattern and not re.search(kind.pattern, text):
        raise InputError(f"{text[:80]!r} does not have the form {kind.pattern}")
    return text
