"""The stock stacks by name, the slotframes that they accept, and the firmware's configuration for them."""

import math
from collections.abc import Iterator, Mapping

from simzo.errors import InputError
from simzo.links.radio.mac.tsch.hopping import hopping_order
from simzo.links.radio.mac.tsch.keys import TschKeys
from simzo.links.radio.mac.tsch.stock.minimal import Minimal
from simzo.links.radio.mac.tsch.stock.msf import Msf
from simzo.links.radio.mac.tsch.stock.orchestra import Orchestra
from simzo.links.radio.mac.tsch.stock.scheduler import Scheduler

STACKS: Mapping[str, type[Scheduler]] = {"orchestra": Orchestra, "minimal": Minimal, "msf": Msf}

_LONGEST_TO_TRY = 1000  # slots, in which the idle cells cost less than a board's sleep


def slotframes(settings: TschKeys) -> dict[str, int]:
    """The slotframes that the keys set, with the stack's own for those left out. `custom` has none."""
    if settings.stack not in STACKS:
        return {}
    defaults = STACKS[settings.stack].default_slotframes
    return {key: getattr(settings, key) or default for key, default in defaults.items()}


def check_slotframes(settings: TschKeys) -> None:
    """Raise InputError if a slotframe shares a factor with another, or with the number of channels."""
    lengths = slotframes(settings)
    given_first = sorted(lengths, key=lambda key: getattr(settings, key) is None)
    for key in given_first:
        for number, name, harm in _must_differ_from(settings, key):
            factor = math.gcd(lengths[key], number)
            if factor > 1:
                nearest = min(valid_slotframes(settings, key), key=lambda slots: abs(slots - lengths[key]))
                cause = f"{lengths[key]} shares the factor {factor} with {name} ({number}), so {harm}"
                raise InputError(f"{cause}; try {nearest}", f"link.{key}")


def valid_slotframes(settings: TschKeys, key: str = "slotframe") -> list[int]:
    """The values worth trying for this key while the other keys stay, in rising order.

    They are primes, so any two different ones also suit each other. A network may still refuse a long one as
    too crowded, or as too slow for its clocks. The list is empty if the stack does not read the key.
    """
    if key not in slotframes(settings):
        return []
    others = [number for number, _, _ in _must_differ_from(settings, key)]
    primes = (slots for slots in range(3, _LONGEST_TO_TRY) if _is_prime(slots))
    return [slots for slots in primes if all(number % slots for number in others)]


def _must_differ_from(settings: TschKeys, key: str) -> Iterator[tuple[int, str, str]]:
    """Each number with which this slotframe may share no factor, its name, and what would happen."""
    yield settings.channels, "link.channels", "its cells would not hop over all the channels"
    overlap = "some nodes' cells would overlap far more often than others'"
    for other, slots in slotframes(settings).items():
        if other != key:
            yield slots, f"link.{other}", overlap
    for slots in STACKS[settings.stack].fixed_slotframes:
        yield slots, "the beacons' slotframe", overlap


def _is_prime(number: int) -> bool:
    return all(number % divisor for divisor in range(2, math.isqrt(number) + 1))


def project_conf(settings: TschKeys) -> list[str]:
    """The lines for Contiki-NG's project-conf.h; none for `custom` and `msf`, which it does not ship."""
    if settings.stack not in STACKS or not STACKS[settings.stack].macros:
        return []
    macros = STACKS[settings.stack].macros
    values: dict[str, object] = {macros[key]: slots for key, slots in slotframes(settings).items()}
    order = ", ".join(map(str, hopping_order(settings.channels)))
    values["TSCH_CONF_DEFAULT_HOPPING_SEQUENCE"] = f"(uint8_t[]){{ {order} }}"
    if settings.guard is not None:
        values["TSCH_CONF_RX_WAIT"] = round(settings.guard * 1e6)
    if "max_retries" in settings.model_fields_set:
        values["TSCH_CONF_MAC_MAX_FRAME_RETRIES"] = settings.max_retries
    return [f"#define {name} {value}" for name, value in values.items()]
