"""Reads the motes and the radio medium of a Cooja simulation. Its commands and scripts are ignored."""

from dataclasses import replace
from xml.etree.ElementTree import Element

import numpy as np

from simzo.arrays import Matrix
from simzo.readers import cells
from simzo.readers.deployments.base import Deployment, DeploymentFile
from simzo.readers.deployments.graph import numbers_of
from simzo.readers.deployments.links import CHANNELS, EdgeRecords, from_measurements
from simzo.readers.deployments.places import from_points
from simzo.readers.text import short
from simzo.site import geometry
from simzo.site.topology import Pair

_AXES = ("x", "y", "z")


def read_cooja(file: DeploymentFile, root: Element) -> Deployment:
    # Plugins outside <simulation> have <mote> tags too, which only point at these.
    motes = root.findall("simulation/mote") + root.findall("simulation/motetype/mote")
    if not motes:
        raise file.error("is a Cooja simulation with no motes")
    places = [f"mote number {number}" for number in range(1, len(motes) + 1)]
    found = [_position(file, mote, place) for mote, place in zip(motes, places, strict=True)]
    values = np.array([[axes.get("x", np.nan), axes.get("y", np.nan), axes.get("z", 0)] for axes in found])
    names = [mote.findtext("interface_config/id", "").strip() for mote in motes]
    if not all(names):
        file.warn("ids-assigned", "not every mote has an id, so they are numbered from 1.")
        names = [str(number) for number in range(1, len(motes) + 1)]
    deployment = from_points(
        file, cells.node_ids(names), values[:, : 2 + values[:, 2].any()], "metres", places
    )
    medium = root.find("simulation/radiomedium")
    if medium is None:
        return deployment
    if medium.find("edge") is not None:
        return _with_edges(file, deployment, medium)
    reach = _number(file, medium, "transmitting_range")
    name = "".join((medium.text or "").split()).rpartition(".")[2]
    if reach is None and name and name != "DirectedGraphMedium":
        file.warn(
            "attributes-unused", "the losses of its radio medium {name} are not used.", name=short(name)
        )
    assert deployment.positions is not None
    delivery = _delivery(file, medium, name.lower(), deployment.positions, reach) if reach else None
    if delivery is None or name.lower() == "logisticloss":
        return replace(deployment, range=reach, delivery=delivery)
    # In the disk model all within range are neighbours, however weak their link.
    pairs = np.array(list(delivery), dtype=np.intp).reshape(-1, 2)
    parts = geometry.components(len(motes), pairs)
    if (
        parts != geometry.components(len(motes), geometry.pairs_within(deployment.positions, reach or 0))
    ).any():
        template = (
            "its success ratios are not used, since they would leave some motes with no link that delivers."
        )
        file.warn("attributes-unused", template)
        return replace(deployment, range=reach)
    edges = geometry.as_edges(pairs[pairs[:, 0] < pairs[:, 1]])
    return replace(deployment, range=reach, edges=edges, delivery=delivery)


def _delivery(
    file: DeploymentFile, medium: Element, name: str, positions: Matrix, reach: float
) -> dict[Pair, float] | None:
    """Each link's mean delivery, by the medium's own formula and defaults. None if it loses nothing."""

    def setting(tag: str, default: float, low: float = 0, high: float = 1e9) -> float:
        return default if (value := _number(file, medium, tag, low, high)) is None else value

    sent = setting("success_ratio_tx", setting("success_ratio", 1, high=1), high=1)  # its name in old files
    at_the_edge = setting("success_ratio_rx", 1, high=1)
    if name != "logisticloss" and sent == at_the_edge == 1:
        return None
    pairs = geometry.pairs_within(positions, reach, file.path)
    metres = geometry.lengths(positions, pairs)
    if name == "logisticloss":
        path = 10 * setting("path_loss_exponent", 3) * np.log10(np.maximum(metres, 0.01) / reach)
        above = setting("rx_sensitivity", -100, -1e9) - path - setting("rssi_inflection_point", -92, -1e9)
        # Each frame has its own normal noise, over which Gauss-Hermite quadrature averages.
        noises, weights = np.polynomial.hermite_e.hermegauss(41)
        sigma, received = setting("awgn_sigma", 3), np.zeros(len(pairs))
        for noise, weight in zip(noises, weights / weights.sum(), strict=True):
            received += weight * (1 + np.tanh((above + sigma * noise) / 2)) / 2
        if medium.findtext("enable_time_variation", "").strip().lower() == "true":
            file.warn("attributes-unused", "the time variation of its LogisticLoss medium is not used.")
    elif name == "udgmconstantloss":
        received = np.full(len(pairs), at_the_edge)
    else:
        received = 1 - (metres / reach) ** 2 * (1 - at_the_edge)
    chances = zip(pairs.tolist(), np.minimum(sent * received, 1).tolist(), strict=True)
    return {pair: chance for (a, b), chance in chances if chance > 0 for pair in ((a, b), (b, a))}


def _position(file: DeploymentFile, mote: Element, place: str) -> dict[str, float]:
    for interface in mote.findall("interface_config"):
        if (point := interface.find("pos")) is not None:
            return numbers_of(file, point.attrib, _AXES, place)
        if interface.find("x") is not None:
            return numbers_of(file, {axis: interface.findtext(axis) for axis in "xyz"}, _AXES, place)
    return {}


def _number(
    file: DeploymentFile, medium: Element, tag: str, low: float = 0, high: float = 1e9
) -> float | None:
    text = medium.findtext(tag)
    if text is None:
        return None
    value = next(iter(cells.interpretations(text.strip()).values()), np.nan)
    if not low <= value <= high:
        raise file.error(f"'{short(text.strip())}' is not a number from {low:g} to {high:g}", f"<{tag}>")
    return value


def _with_edges(file: DeploymentFile, deployment: Deployment, medium: Element) -> Deployment:
    """The directed graph medium lists each direction of each link, with its chance of delivery."""
    number = {str(name): index for index, name in enumerate(deployment.ids)}
    pairs, ratios, channels = [], [], []
    for count, edge in enumerate(medium.findall("edge"), start=1):
        ends = [edge.findtext(tag, "").strip() for tag in ("source", "dest/radio")]
        for unknown in (end for end in ends if end not in number):
            cause = (
                f"names mote {short(unknown)}, which it does not place" if unknown else "lacks a mote's id"
            )
            raise file.error(cause, f"edge number {count}")
        pairs.append((number[ends[0]], number[ends[1]]))
        ratios.append(1.0 if (ratio := _number(file, edge, "dest/ratio", high=1)) is None else ratio)
        channel = int(_number(file, edge, "dest/channel", -1) or 0)
        channels.append(channel * (channel in CHANNELS))
    values = {"delivery": np.array(ratios)}
    records = EdgeRecords(deployment.ids, pairs, values, lambda row: f"edge number {row + 1}")
    return replace(from_measurements(file, records, None, channels), positions=deployment.positions)
