"""The [[method]] tables. Their keys are those that the chosen algorithm and codec declare."""

from collections.abc import Iterable, Mapping
from typing import Annotated, Any, Literal, Self

from pydantic import (
    Field,
    ModelWrapValidatorHandler,
    SerializationInfo,
    SerializerFunctionWrapHandler,
    create_model,
    model_serializer,
    model_validator,
)

from simzo.algorithms.base import Algorithm
from simzo.algorithms.registry import ALGORITHMS
from simzo.errors import InputError, suggest
from simzo.fields import Count, Duration, Level, Section
from simzo.scenario.plugins import PartName, PartOf, made_part
from simzo.scenario.schedule import Rounds
from simzo.wire.base import Codec
from simzo.wire.registry import CODECS

_ALGORITHM = PartOf(ALGORITHMS, Algorithm)
_CODEC = PartOf(CODECS, Codec)


class _Choice(Section):
    """The keys that every method has."""

    label: Annotated[str, Field(min_length=1, max_length=200)] | None = None
    """The name in tables and figures. Left out, it is made from the algorithm and the compressor."""
    algorithm: Annotated[PartName, _ALGORITHM] = Field(default="com-dszo", validate_default=True)
    """The program that each node runs: a name, or [your own](extending.md), such as `"mine.py:Tracking"`."""
    compressor: Annotated[PartName, _CODEC] | None = None
    """The codec: a name, or [your own](extending.md). Left out, `norm-sign` for the algorithms that are built
    to compress, and `none` for the others."""
    sync: Literal["barrier", "clock"] | None = None
    """Replaces `rounds.sync` for this method."""
    period: Duration | None = None
    """Replaces `rounds.period` for this method."""
    tx_power: Level | None = None
    """Replaces `node.tx_power` for this method. Who is whose neighbour does not change."""
    neighbours: Count | None = None
    """Each node talks only to its best so many neighbours, to those that pick it, and to any that the network
    needs to stay connected. Left out, to all."""
    rounds: Rounds | None = None
    """Replaces `schedule.rounds` for this method."""

    @property
    def codec(self) -> PartName:
        """The compressor, given or left out."""
        return self.compressor or _CODEC.resolve(self.algorithm.part.default_compressor or "none")

    def has(self, key: str) -> bool:
        """Whether `key` means anything for this algorithm and codec."""
        algorithm: type[Algorithm] = self.algorithm.part
        if key == "compressor":
            return algorithm.default_compressor is not None
        of_codec = algorithm.communicates and key in self.codec.part.model_fields
        return of_codec or key in _Choice.model_fields or key in algorithm.scenario_keys()

    def plugin_keys(self) -> list[str]:
        """The keys of the parts that are not simzo's own."""
        keys: list[str] = []
        if self.algorithm.part not in ALGORITHMS.built_in.values():
            keys += self.algorithm.part.model_fields
        if self.codec.part not in CODECS.built_in.values():
            keys += self.codec.part.model_fields
        return keys


def _with_keys_of(parts: Iterable[type[Section]]) -> Any:
    """Where two parts have one key, the first one's text and default are those of the reference page."""
    fields: dict[str, Any] = {}
    for part in parts:
        for key, field in part.model_fields.items():
            fields.setdefault(key, (field.annotation, field))
    return create_model("_BuiltIn", __base__=_Choice, **fields)


_BuiltIn = _with_keys_of([*CODECS.built_in.values(), *ALGORITHMS.built_in.values()])


class MethodSection(_BuiltIn):  # type: ignore[misc, valid-type]
    """One method of a study: an algorithm and a codec, each with its settings. `parts` makes the two.

    The keys of all built-in parts are attributes, and one that the chosen parts lack earns a warning. The
    keys of a plug-in are checked by its own class. Both kinds are in `model_dump`.
    """

    _plugin_values: dict[str, Any] = {}  # noqa: RUF012 (pydantic copies it)

    @model_validator(mode="wrap")
    @classmethod
    def _check_with_parts(cls, table: Any, handler: ModelWrapValidatorHandler[Self]) -> Self:
        if not isinstance(table, dict):
            return handler(table)
        choice = choice_of(table)
        plugin_keys = choice.plugin_keys()
        if plugin_keys:
            _check_plugin_keys(table, choice, plugin_keys)
        section = handler({key: value for key, value in table.items() if key not in plugin_keys})
        if plugin_keys:
            # The plug-in's own class validates the values, which are then kept as it would write them.
            section._plugin_values = {key: value for key, value in table.items() if key in plugin_keys}
            for part in section.parts():
                checked = part.model_dump(mode="json", include=set(plugin_keys), exclude_unset=True)
                section._plugin_values |= checked
        _check_compressor(choice)
        return section

    @model_serializer(mode="wrap")
    def _with_plugin_values(self, handler: SerializerFunctionWrapHandler, info: SerializationInfo):  # type: ignore[no-untyped-def]
        return handler(self) | self._plugin_values

    def parts(self) -> tuple[Algorithm, Codec]:
        """The algorithm and the codec, each made with those of its keys that are set."""
        given = {key: getattr(self, key) for key in self.model_fields_set if getattr(self, key) is not None}
        given |= self._plugin_values

        def made(part: Any, keys: Iterable[str]) -> Any:
            return made_part(part, {key: given[key] for key in keys if key in given})

        algorithm = made(self.algorithm.part, self.algorithm.part.scenario_keys())
        codec = made(self.codec.part, self.codec.part.model_fields)
        return algorithm, codec

    @property
    def plugin_values(self) -> dict[str, Any]:
        """The keys of plug-ins that are set."""
        return self._plugin_values

    def value(self, key: str) -> Any:
        """What a key holds, a plug-in's too."""
        return self.model_dump().get(key)

    @property
    def name(self) -> str:
        """The label, given or made up."""
        if self.label is not None:
            return str(self.label)
        words = [self.algorithm.short]
        is_plain_by_default = self.algorithm.part.default_compressor == "none"
        goes_without_saying = is_plain_by_default and self.codec == "none"
        if self.has("compressor") and not goes_without_saying:
            words.append(self.codec.short)
        sizes = self.model_fields_set.intersection(("k", "levels", "bits"), self.codec.part.model_fields)
        size = getattr(self, sizes.pop()) if sizes else None
        if size:
            words.append(str(size))
        if self.float_bits != 64:
            words.append(f"{self.float_bits}-bit")
        return " ".join(words)


def _check_plugin_keys(table: Mapping[str, Any], choice: _Choice, plugin_keys: list[str]) -> None:
    """Each key of the table must belong to exactly one owner: every method, the algorithm or the codec."""
    if taken := [key for key in plugin_keys if key in _Choice.model_fields]:
        raise InputError(f"every method has the key '{taken[0]}', so a plug-in's field needs another name")
    shared = set(choice.algorithm.part.scenario_keys()).intersection(choice.codec.part.model_fields)
    if both := [key for key in table if key in shared and key in plugin_keys]:
        cause = f"is a key of both {choice.algorithm.short} and {choice.codec.short}"
        raise InputError(f"{cause}, and would set both; give your own field another name", both[0])
    if unknown := [key for key in table if key not in plugin_keys and key not in MethodSection.model_fields]:
        hint = suggest(str(unknown[0]), [*plugin_keys, *_Choice.model_fields])
        raise InputError(f"unknown key; {hint}", unknown[0])


def _check_compressor(choice: _Choice) -> None:
    if choice.algorithm.part.communicates and not choice.has("compressor") and choice.codec != "none":
        raise ValueError(
            f"{choice.algorithm.shown} sends x itself and takes no compressor; use com-dszo or choco-sgd "
            f"for '{choice.codec.shown}', or float_bits for shorter floats"
        )


def choice_of(table: Mapping[str, Any]) -> _Choice:
    """The algorithm and the codec of a table whose other keys are not validated yet. Raises ValueError."""
    return _Choice.model_validate({key: table[key] for key in ("algorithm", "compressor") if key in table})
