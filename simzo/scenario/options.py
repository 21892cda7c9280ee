"""The [[option]] tables: sets of keys that change together, such as a radio and its board."""

from collections.abc import Mapping, Sequence
from typing import Any

from simzo.errors import suggest

# These shape the study as a whole, so no single point of it can have a value of its own.
_OF_THE_STUDY = ("repeats", "baseline", "sweep", "option", "method", "figure", "name", "description")


def is_of_the_study(key: str) -> bool:
    """Whether neither [sweep] nor an option can change this dotted key."""
    is_label = key.startswith("method") and key.endswith(".label")
    return is_label or key in _OF_THE_STUDY or key.startswith(("sweep.", "option", "figure"))


def changes_of(option: Mapping[str, Any]) -> dict[str, Any]:
    """The dotted keys that an option sets."""
    return {key: value for key, value in option.items() if key != "label"}


def check_options(options: Sequence[Mapping[str, Any]], sweep: Mapping[str, Any]) -> None:
    """Raises ValueError for an option without a label of its own, or with a key that it cannot change."""
    seen: dict[str, int] = {}
    for number, option in enumerate(options, start=1):
        place = f"option[{number}]"
        label = option.get("label")
        if not isinstance(label, str) or not label.strip():
            raise ValueError(f'{place}.label: an option needs a name, such as label = "TSCH on nRF52840"')
        if seen.setdefault(label, number) != number:
            raise ValueError(
                f"{place}.label: '{label}' is also the label of option[{seen[label]}]; give each its own"
            )
        for key in changes_of(option):
            if is_of_the_study(key):
                raise ValueError(f'{place}."{key}": this key describes the whole study, and not one option')
            if key == "target.metric":
                raise ValueError(f'{place}."{key}": options are compared on one metric; [sweep] can vary it')
            if key in sweep:
                raise ValueError(f'{place}."{key}": [sweep] varies this key too; leave it to one of them')


def chosen_label(changes: Mapping[str, Any]) -> str | None:
    """The label in `--set option=LABEL`, if that is among the changes."""
    label = changes.get("option")
    return str(label) if isinstance(label, str | int | float) else None


def after_setting(options: list[dict[str, Any]], changes: Mapping[str, Any]) -> list[dict[str, Any]]:
    """Options no longer vary a key that `--set` gives, and `--set option=LABEL` keeps that option alone."""
    label = chosen_label(changes)
    if label is not None:
        labels = [str(option.get("label")) for option in options]
        if label not in labels:
            raise ValueError(f"no option is labelled '{label}'; {suggest(label, labels)}")
        options = [options[labels.index(label)]]
    return [{key: value for key, value in option.items() if key not in changes} for option in options]
