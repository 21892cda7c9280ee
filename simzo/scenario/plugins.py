"""The three ways to name an algorithm or a codec: by a registry's name, by a file, or as the class itself.

`PartOf` checks the name, `PartName` carries the class, and `made_part` gives the class its keys.
"""

import inspect
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path
from typing import Any, Self

from pydantic import GetCoreSchemaHandler, PydanticSchemaGenerationError, ValidationError
from pydantic_core import CoreSchema, ErrorDetails, PydanticSerializationError, core_schema

from simzo.errors import InputError
from simzo.fields import OneOf, Section
from simzo.registry import Registry
from simzo.scenario.usercode import NEEDS_PERMISSION, load_member
from simzo.source import Source

# A study validates its scenario again for each sweep point, and need not run the file each time.
_loaded = lru_cache(maxsize=16)(load_member)


class PartName(str):
    """The text that names an algorithm or a codec in a scenario, which also carries the class, as `part`.

    So a scenario stays plain text for tables and files, while the class travels with it to a worker. For a
    class from a file, it is the file's content, `source`, that travels, and the worker runs it afresh.
    """

    part: Any = None  # until the name is validated
    source: Source | None = None
    is_given = False  # the class came from Python, so no text can name it
    is_allowed = False  # the user has agreed to run the file

    @classmethod
    def of(cls, value: Any, folder: Path, allow_code: bool) -> Any:
        """A class, or a file's "mine.py:Tracking" as seen from `folder`. Any other value stays as it is."""
        if isinstance(value, type):
            return cls(value.__name__).having(part=value, is_given=True)
        if isinstance(value, str | Path) and _is_file(str(value)) and not getattr(value, "is_given", False):
            return cls(folder / Path(value).expanduser()).having(is_allowed=allow_code)
        return value

    @property
    def shown(self) -> str:
        """Without the file's folder."""
        return Path(self).name if self.source else str(self)

    @property
    def short(self) -> str:
        """For a label: of a file's class, its name alone."""
        return self.rpartition(":")[2] if self.source else str(self)

    def having(self, **attributes: Any) -> Self:
        vars(self).update(attributes)
        return self

    def __getstate__(self) -> dict[str, Any]:
        state = dict(vars(self))
        if self.source:
            state["part"] = None
        return state

    def __setstate__(self, state: dict[str, Any]) -> None:
        self.having(**state)
        if self.source:
            self.part = load_member(self.source, self.short)


@dataclass(frozen=True, eq=False)
class PartOf(OneOf):
    """Marks a field as the name of a subclass of `base`. Its value becomes a `PartName`."""

    names: Registry[Any]
    base: type[Section]

    def __get_pydantic_core_schema__(self, source: Any, handler: GetCoreSchemaHandler) -> CoreSchema:
        return core_schema.no_info_plain_validator_function(self.resolve)

    def resolve(self, value: Any) -> PartName:
        """Raises ValueError."""
        if isinstance(value, self.base):
            raise ValueError(
                f"give the class {type(value).__name__} itself, and its settings as keys beside it"
            )
        if callable(value):
            raise ValueError(f"must be a name or a subclass of simzo.{self.base.__name__}, not a function")
        if not isinstance(value, str):
            raise ValueError(f"must be text in quotes, not {value!r}")
        name = value if isinstance(value, PartName) else PartName(value)
        if name.part is None and _is_file(name):
            self._load(name)
        elif name.part is None:
            name = self._registered(name)
        self._check_class(name)
        return name

    def _registered(self, written: str) -> PartName:
        name = PartName(self._check(written))
        try:
            name.part = self.names[name]
        except Exception as error:
            raise ValueError(f"the package that provides '{name}' cannot be loaded: {error!r}") from None
        return name

    def _check_class(self, name: PartName) -> None:
        part = name.part
        if not isinstance(part, type) or not issubclass(part, self.base):
            raise ValueError(f"'{name.shown}' must be a subclass of simzo.{self.base.__name__}")
        if inspect.isabstract(part):
            raise ValueError(f"'{name.shown}' must define {' and '.join(sorted(part.__abstractmethods__))}")
        if typed := self.base.__class_vars__.intersection(part.model_fields):
            key = typed.pop()
            raise ValueError(f"in '{name.shown}', {key} is no key of a scenario, so write it without a type")

    def _load(self, name: PartName) -> None:
        if not name.is_allowed:
            raise InputError(NEEDS_PERMISSION)
        if name.endswith(".py"):
            raise InputError(f'name the class too, as in "{Path(name).name}:My{self.base.__name__}"')
        path, _, member = name.rpartition(":")
        name.source = Source.read(path)
        name.part = _loaded(name.source, member)


def _is_file(name: str) -> bool:
    return name.endswith(".py") or name.rpartition(":")[0].endswith(".py")


def made_part(part: Any, keys: dict[str, Any]) -> Any:
    """An algorithm or a codec with these keys. Raises ValueError for whatever a plug-in does wrong."""
    if not part.is_plugin():
        return part.model_validate(keys)
    try:
        made = _converted(part, keys)
        made.model_dump(mode="json")
        _ = made.model_fields_set  # missing if an __init__ does not call its parent's
    except ValidationError:
        raise
    except (PydanticSchemaGenerationError, PydanticSerializationError) as error:
        rule = "must be one that a scenario file can hold, such as a number, text or a list[float]"
        advice = "make an array a list or a property, and a function a method"
        first_sentence = str(error).split(". ")[0]
        raise InputError(f"each field of {part.__name__} {rule}; {advice} ({first_sentence})") from None
    except Exception as error:
        cause = f"{part.__name__} cannot be made: {type(error).__name__}: {error}"
        if part.__pydantic_custom_init__:
            cause += "; an __init__ must pass **keys to super().__init__"
        raise InputError(cause) from None
    return made


def _converted(part: Any, keys: dict[str, Any]) -> Any:
    """A scenario has no tuples, sets, enums or paths. But text is still no number, nor a number a switch."""
    try:
        return part.model_validate(keys)
    except ValidationError as error:
        if any(map(_is_mistyped, error.errors())):
            raise
        return part.model_validate(keys, strict=False)


def _is_mistyped(error: ErrorDetails) -> bool:
    if error["type"] not in ("int_type", "float_type", "bool_type"):
        return False
    is_key_of_a_table = error["loc"][-1] == "[key]"  # which a scenario can only give as text
    may_be_whole = error["type"] == "int_type" and type(error["input"]) is float
    return not is_key_of_a_table and not may_be_whole
