"""Works out from the name of a column or an attribute what it holds, and in which unit."""

import re
import unicodedata
from collections.abc import Iterable
from dataclasses import dataclass
from functools import lru_cache

from simzo import units
from simzo.readers import cells

_PLACE = ("", "pos", "position", "loc", "location", "coord", "coordinate", "utm", "local", "node", "point")
_THING = ("node", "mote", "sensor", "device", "station", "gateway", "site", "point")
_THING_ABROAD = ("nodo", "estación", "capteur", "nœud", "noeud", "knoten", "messstelle")
_UMLAUTS = str.maketrans({"ä": "ae", "ö": "oe", "ü": "ue"})


def _axis(*words: str) -> list[str]:
    return [name for word in words for place in _PLACE for name in (place + word, word + place)]


def _angle(*words: str) -> list[str]:
    return [name for word in words for name in (*_axis(word), f"gps{word}", f"decimal{word}", f"{word}wgs84")]


def _typed(names: Iterable[str]) -> list[str]:
    """Each name, and how it is typed on a keyboard that has no accents."""
    bare = (
        (name, name.translate(_UMLAUTS), re.sub("[\u0300-\u036f]", "", unicodedata.normalize("NFD", name)))
        for name in names
    )
    return list(dict.fromkeys(spelling for spellings in bare for spelling in spellings))


def _end(*words: str) -> list[str]:
    return [word + ending for word in words for ending in ("", "id", "node", "nodeid", "mote", "mac")]


# Names for a loss that only a table may use. A graph that has such an attribute runs without it.
ERROR_RATES = frozenset({"per", "plr", "lossratio", "packeterrorrate"})
_SPELLINGS = {
    "x": [*_axis("x", "east", "easting"), "abscisse", "abscisa", "rechtswert", "ostwert", "este"],
    "y": [*_axis("y", "north", "northing"), "ordonnée", "ordenada", "hochwert", "nordwert", "norte"],
    "z": [
        *_axis("z", "height", "alt", "altitude", "ele", "elev", "elevation"),
        *("altitud", "altura", "elevación", "hauteur", "élévation", "höhe", "stationshöhe"),
    ],
    "latitude": [*_angle("lat", "latitude"), "latitud", "breitengrad", "breite", "geobreite"],
    "longitude": [*_angle("lon", "lng", "long", "longitude"), "longitud", "längengrad", "länge", "geolänge"],
    "source": [
        *_end("source", "src", "from", "sender", "transmitter", "tx"),
        *("node1", "nodea", "id1", "origen", "emisor", "origine", "émetteur", "quelle", "von"),
    ],
    "target": [
        *_end("target", "dst", "dest", "destination", "to", "receiver", "rx"),
        *("node2", "nodeb", "id2", "destino", "receptor", "cible", "récepteur", "ziel", "nach", "empfänger"),
    ],
    "delivery": [
        *("pdr", "prr", "prob", "probability", "delivery", "deliveryratio", "deliveryrate", "reliability"),
        *("deliveryprobability", "packetdeliveryratio", "successratio", "successrate"),
    ],
    "bandwidth": ["bandwidth", "linkspeedraw", "datarate", "bitrate"],
    "latency": ["latency", "delay"],
    "loss": ["loss", "packetloss", "lossrate", *ERROR_RATES],
    "rssi": [
        *("rssi", "rss", "meanrssi", "avgrssi", "rssimean", "rssiavg", "averagerssi", "rssidbm", "gain"),
        *("signalstrength", "rxpower"),
    ],
    "channel": ["channel", "channels"],
    "count": ["txcount", "sent", "packetssent", "txpackets"],
    "received": ["rxcount", "received", "packetsreceived", "rxpackets"],
}
_ROLES = {name: role for role, names in _SPELLINGS.items() for name in _typed(names)}
_IDS = [
    *(f"{thing}id" for thing in _THING),
    *("id", "networkaddress", *_THING, *_typed(_THING_ABROAD), "mac", "eui", "eui64", "deveui"),
    *("name", "label", "nombre", "nom", "bezeichnung"),
]
KNOWN = frozenset([*_ROLES, *_IDS, "wkt", "geometry", "geom", "thegeom", "description"])

KINDS = {
    **dict.fromkeys("xyz", units.LENGTH),
    **dict.fromkeys(("loss", "delivery"), units.SHARE),
    "bandwidth": units.RATE,
    **dict.fromkeys(("latency", "time"), units.TIME),
}
_SUFFIX = re.compile(r"(.+?)(?:[\s_/-]+in)?[\s_/-]+([^\s_-]+)")
_UNIT_WORDS = {"pct": "%", "percent": "%", "foot": "ft", "µs": "us", "μs": "us"}
_DEGREES = re.compile(r"deg(rees?)?|dd|°|wgs ?84|°?[NE]", re.I)


@dataclass(frozen=True)
class Meaning:
    """What a column or an attribute holds, such as "latency", and the unit that its name gives, if any."""

    role: str  # a key of _SPELLINGS, or "" for any other name
    unit: str = ""


@lru_cache(maxsize=1024)
def meaning(name: str) -> Meaning:
    """Interprets a name such as "X", "x [km]", "pos_x" or "latency_ms"."""
    key, unit = cells.name_and_unit(name)
    if key in _ROLES:
        return Meaning(_ROLES[key], unit)
    bare = re.split(r"[(\[]", name[:100])[0].strip() if unit else name[:100]
    if match := _SUFFIX.fullmatch(bare):
        role = _ROLES.get(cells.key(match[1]), "")
        if role in KINDS and unit_size(match[2], KINDS[role]):
            return Meaning(role, unit or match[2])
        if role in ("latitude", "longitude") and _DEGREES.fullmatch(match[2]):
            return Meaning(role)
    return Meaning("")


def unit_size(unit: str, kind: units.Kind) -> float | None:
    """The unit in base units. Headers are often all in one case, where "mbps" means megabits."""
    if not unit:
        return 1.0
    if unit in kind.units and not unit.isupper():
        return kind.units[unit]
    if unit.endswith("B/S"):
        return None  # bits or bytes
    lower = _UNIT_WORDS.get(unit.lower(), unit.lower())
    return kind.units.get(lower) or kind.units.get(lower.capitalize())


def id_names(names: Iterable[str]) -> list[str]:
    """The names that may hold a node's id, the likeliest first."""

    def rank(name: str) -> float | None:
        key = cells.key(name)
        if key in _IDS:
            return _IDS.index(key)
        if re.search(r"(?i:[\s_-]id)$|[a-z]I[dD]$", name):
            return _IDS.index("name") - 0.5
        return None

    ranks = {name: rank(name) for name in names}
    ranked = {name: place for name, place in ranks.items() if place is not None}
    return sorted(ranked, key=ranked.__getitem__)
