"""Reads the motes and the radio medium of a Cooja simulation. Its commands and scripts are ignored."""

from dataclasses import replace
from xml.etree.ElementTree import Element

import numpy as np

from simzo.arrays import Matrix, Vector
from simzo.quoting import short
from simzo.readers import cells
from simzo.readers.deployments.base import Deployment, DeploymentFile
from simzo.readers.deployments.graph import numbers_of
from simzo.readers.deployments.links import EdgeRecords
from simzo.readers.deployments.measurements import ANY_CHANNEL, CHANNELS, from_measurements
from simzo.readers.deployments.places import from_points, simulated_points
from simzo.site import geometry
from simzo.site.topology import Pair

_AXES = ("x", "y", "z")


def read_cooja(file: DeploymentFile, root: Element) -> Deployment:
    deployment = _motes(file, root)
    medium = root.find("simulation/radiomedium")
    if medium is None:
        return deployment
    if medium.find("edge") is not None:
        return _with_edges(file, deployment, medium)
    return _with_range(file, deployment, medium)


def _motes(file: DeploymentFile, root: Element) -> Deployment:
    # Plugins outside <simulation> have <mote> tags too, which only point at these.
    motes = root.findall("simulation/mote") + root.findall("simulation/motetype/mote")
    if not motes:
        raise file.error("is a Cooja simulation with no motes")
    places = [f"mote number {number}" for number in range(1, len(motes) + 1)]
    found = [_position(file, mote, place) for mote, place in zip(motes, places, strict=True)]
    names = [mote.findtext("interface_config/id", "").strip() for mote in motes]
    if not all(names):
        file.warn("ids-assigned", "not every mote has an id, so they are numbered from 1.")
        names = [str(number) for number in range(1, len(motes) + 1)]
    return from_points(file, cells.node_ids(names), simulated_points(found), "metres", places)


def _with_range(file: DeploymentFile, deployment: Deployment, medium: Element) -> Deployment:
    """The other media give a range, and some a delivery that falls with the distance."""
    reach = _number(file, medium, "transmitting_range")
    name = "".join((medium.text or "").split()).rpartition(".")[2]
    if reach is None and name and name != "DirectedGraphMedium":
        template = "the losses of its radio medium {name} are not used."
        file.warn("attributes-unused", template, name=short(name))
    deployment = replace(deployment, range=reach)
    if not reach:
        return deployment
    positions = deployment.positions
    assert positions is not None
    delivery = _delivery(file, medium, name.lower(), positions, reach)
    if delivery is None or name.lower() == "logisticloss":
        return replace(deployment, delivery=delivery)

    # In the disk model all within range are neighbours, however weak their link.
    pairs = geometry.as_pairs(list(delivery))
    by_delivery = geometry.components(len(positions), pairs)
    by_range = geometry.components(len(positions), geometry.pairs_within(positions, reach))
    if (by_delivery != by_range).any():
        template = (
            "its success ratios are not used, since they would leave some motes with no link that delivers."
        )
        file.warn("attributes-unused", template)
        return deployment
    edges = geometry.as_edges(pairs[pairs[:, 0] < pairs[:, 1]])
    return replace(deployment, edges=edges, delivery=delivery)


def _delivery(
    file: DeploymentFile, medium: Element, name: str, positions: Matrix, reach: float
) -> dict[Pair, float] | None:
    """Each link's mean delivery, by the medium's own formula and defaults. None if it loses nothing."""
    in_old_files = _setting(file, medium, "success_ratio", 1, high=1)
    sent = _setting(file, medium, "success_ratio_tx", in_old_files, high=1)
    at_the_edge = _setting(file, medium, "success_ratio_rx", 1, high=1)
    if name != "logisticloss" and sent == at_the_edge == 1:
        return None
    pairs = geometry.pairs_within(positions, reach, file.path)
    metres = geometry.lengths(positions, pairs)
    if name == "logisticloss":
        received = _logistic_delivery(file, medium, metres, reach)
    elif name == "udgmconstantloss":
        received = np.full(len(pairs), at_the_edge)
    else:
        received = 1 - (metres / reach) ** 2 * (1 - at_the_edge)

    delivery = {}
    for (first, second), chance in zip(pairs.tolist(), np.minimum(sent * received, 1).tolist(), strict=True):
        if chance > 0:
            delivery[first, second] = chance
            delivery[second, first] = chance
    return delivery


def _logistic_delivery(file: DeploymentFile, medium: Element, metres: Vector, reach: float) -> Vector:
    exponent = _setting(file, medium, "path_loss_exponent", 3)
    sensitivity = _setting(file, medium, "rx_sensitivity", -100, low=-1e9)
    inflection = _setting(file, medium, "rssi_inflection_point", -92, low=-1e9)
    sigma = _setting(file, medium, "awgn_sigma", 3)
    path = 10 * exponent * np.log10(np.maximum(metres, 0.01) / reach)
    above = sensitivity - path - inflection
    # Each frame has its own normal noise, over which Gauss-Hermite quadrature averages.
    noises, weights = np.polynomial.hermite_e.hermegauss(41)
    received = np.zeros(len(metres))
    for noise, weight in zip(noises, weights / weights.sum(), strict=True):
        received += weight * (1 + np.tanh((above + sigma * noise) / 2)) / 2
    if medium.findtext("enable_time_variation", "").strip().lower() == "true":
        file.warn("attributes-unused", "the time variation of its LogisticLoss medium is not used.")
    return received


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


def _setting(
    file: DeploymentFile, parent: Element, tag: str, default: float, low: float = 0, high: float = 1e9
) -> float:
    value = _number(file, parent, tag, low, high)
    return default if value is None else value


def _with_edges(file: DeploymentFile, deployment: Deployment, medium: Element) -> Deployment:
    """The directed graph medium lists each direction of each link, with its chance of delivery."""
    number = {str(name): index for index, name in enumerate(deployment.ids)}
    pairs = []
    ratios = []
    channels = []
    for count, edge in enumerate(medium.findall("edge"), start=1):
        source, target = (edge.findtext(tag, "").strip() for tag in ("source", "dest/radio"))
        for end in (source, target):
            if end not in number:
                cause = f"names mote {short(end)}, which it does not place" if end else "lacks a mote's id"
                raise file.error(cause, f"edge number {count}")
        pairs.append((number[source], number[target]))
        ratios.append(_setting(file, edge, "dest/ratio", 1.0, high=1))
        channel = int(_setting(file, edge, "dest/channel", ANY_CHANNEL, low=-1))
        channels.append(channel if channel in CHANNELS else ANY_CHANNEL)
    values = {"delivery": np.array(ratios)}
    records = EdgeRecords(deployment.ids, pairs, values, lambda row: f"edge number {row + 1}")
    return replace(from_measurements(file, records, None, channels), positions=deployment.positions)
