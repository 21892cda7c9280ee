"""Turns a profile's datasheet figures into a node's `Hardware`, with sentences that name their sources."""

import math
from collections.abc import Collection, Mapping
from typing import Any

from simzo import units
from simzo.hardware.node import Hardware
from simzo.hardware.profiles import CURRENTS, TIMES, Figure, Profile
from simzo.warning import CodedWarning

# The figures that only the radios use, and those that only counted arithmetic does.
RADIO_FIGURES = (*TIMES, "wake", "polling", "cca_threshold", "phase_lock")
PROCESSOR_FIGURES = ("clock", "cycles")

_IN_WORDS = {
    "ram_bytes": "RAM",
    "retained_bytes": "RAM kept asleep",
    "full_sleep": "sleep with all RAM kept",
    "cca_threshold": "CCA threshold",
    "cycles": "cycles of arithmetic",
    "electronics": "cost per bit",
    "free_space": "d² term",
    "multipath": "d⁴ term",
}


def profile_hardware(
    profile: Profile, powers: Mapping[str, float], dbm: float, place: str, unused: Collection[str] = ()
) -> Hardware:
    """The profile's hardware when it sends at `dbm`, which was set at `place`. `powers` replace its own.

    The report names no source for the `unused` figures.
    """
    figures = _figures_kept(profile, powers, dbm)
    watts: dict[str, Any] = dict.fromkeys(CURRENTS, 0.0)
    watts |= {name: profile.watts(figures[name].value) for name in CURRENTS if name in figures}
    watts |= powers
    times: dict[str, Any] = {name: figures[name].value / 1e6 for name in TIMES if name in figures}

    retained = figures.get("retained_bytes")
    ram = profile.value("ram_bytes")
    cited = figures | {name: Figure(value, "the scenario") for name, value in powers.items()}
    cited = {name: figure for name, figure in cited.items() if name not in unused}
    return Hardware(
        **watts,
        **times,
        **_costs_per_bit(profile, powers),
        tx_power=dbm,
        sensitivity=profile.value("sensitivity"),
        cca_threshold=profile.value("cca_threshold"),
        phase_lock=profile.value("phase_lock") != 0,
        operation_time=_operation_time(profile),
        ram_bytes=None if ram is None else int(ram),
        retained_bytes=math.inf if retained is None else retained.value,
        assumptions=_sources(profile, cited, watts, dbm),
        warnings=_below_the_table(profile, powers, dbm, place),
    )


def _figures_kept(profile: Profile, powers: Mapping[str, float], dbm: float) -> dict[str, Figure]:
    """The profile's figures that `powers` do not replace, with the current of sending at `dbm`."""
    replaced = set(powers)
    if "sleep" in powers:
        replaced |= {"retained_bytes", "full_sleep"}  # the user's sleep power keeps all the RAM
    figures = {name: figure for name, figure in profile.figures.items() if name not in replaced}
    if profile.transmit and "transmit" not in powers:
        figures["transmit"] = profile.transmit_current(dbm)
    return figures


def _costs_per_bit(profile: Profile, powers: Mapping[str, float]) -> dict[str, Any]:
    """The first-order model's costs, each unless the user gives a power in its place."""
    costs: dict[str, Any] = {}
    electronics = profile.value("electronics")
    if electronics and "transmit" not in powers:
        costs["transmit_per_bit"] = profile.joules_per_bit_sent
    if electronics and "receive" not in powers:
        costs["receive_per_bit"] = electronics
    return costs


def _operation_time(profile: Profile) -> float | None:
    cycles = profile.value("cycles")
    megahertz = profile.value("clock")
    if not cycles or not megahertz:
        return None
    return cycles / megahertz / 1e6


def _below_the_table(
    profile: Profile, powers: Mapping[str, float], dbm: float, place: str
) -> tuple[CodedWarning, ...]:
    lowest = min(profile.transmit, default=-math.inf)
    if "transmit" in powers or dbm >= lowest:
        return ()
    text = (
        "{key}: {profile} has no current for {dbm:g} dBm, so that of {lowest:g} dBm is charged, "
        "which may be too much"
    )
    warning = CodedWarning(
        "tx-power-below-table", text, key=place, profile=profile.name, dbm=dbm, lowest=lowest
    )
    return (warning,)


def _sources(
    profile: Profile, figures: Mapping[str, Figure], watts: Mapping[str, float], dbm: float
) -> tuple[str, ...]:
    """Sentences that give the source of each figure, and name the figures that are unconfirmed."""
    labels = _IN_WORDS | {"transmit": f"transmit at {dbm:g} dBm"}
    by_source: dict[str, list[str]] = {}
    unconfirmed = []
    for name, figure in figures.items():
        words = labels.get(name, name.replace("_", " "))
        if name in watts:
            words += f" {units.show(watts[name], 'W')}"
        by_source.setdefault(figure.source, []).append(words)
        if figure.unconfirmed:
            unconfirmed.append(words)

    sources = "; ".join(f"{', '.join(names)} from {source}" for source, names in by_source.items())
    sentences = [
        f"Profile {profile.name} {profile.checked}.",
        f"Profile {profile.name} ({profile.description}): {sources}.",
    ]
    if unconfirmed:
        sentences.append(f"Unconfirmed figures of {profile.name}: {', '.join(unconfirmed)}.")
    return tuple(sentences)
