"""The [link] section, and the settings that it gives each direction of each edge."""

from typing import Annotated, Any, Literal

from pydantic import Field

from simzo.errors import InputError
from simzo.fields import OneOf, Rate, Section, Share, Size, Time, keys_of_all
from simzo.links.base import Burst
from simzo.links.registry import LINK_MODELS
from simzo.site.topology import NodeId, Pair, Topology


class LinkOverride(Section):
    """One [[link.override]] table: a link whose settings differ from those of the [link] section."""

    between: Annotated[list[NodeId], Field(min_length=2, max_length=2)]
    """The ids of the link's two ends."""
    direction: Literal["both", "forward"] = "both"
    """`forward` changes only the direction from the first id to the second."""
    bandwidth: Rate | None = None
    latency: Time | None = None
    jitter: Time | None = None
    overhead: Size | None = None
    loss: Share | None = None
    burst: Burst | None = None
    blocked: bool = False
    """Takes the link out, both ways: its two nodes are no neighbours, though they may still interfere."""


class _ModelChoice(Section):
    model: Annotated[str, OneOf(LINK_MODELS)] = "point-to-point"
    """The link model."""


# pydantic lists the keys of the last base first.
_Keys = keys_of_all(reversed([_ModelChoice, *(model.keys for model in LINK_MODELS.values())]))


class LinkSection(_Keys):  # type: ignore[misc, valid-type]
    """The [link] section: the choice of a link model, and the keys that all the link models declare.

    The chosen model reads its own keys from it. A key of another model is accepted, so that a sweep can vary
    the model, and `unused_link_keys` finds it for a warning.
    """

    override: list[LinkOverride] = Field(default_factory=list)
    """Links that differ from the rest."""


def link_overrides(link: LinkSection, topology: Topology) -> dict[Pair, dict[str, Any]]:
    """The keys that differ from [link], for each directed link that has any.

    A deployment file's value holds where the scenario does not set that key. An override replaces both.
    """
    model = LINK_MODELS[link.model]
    from_file = model.keys.model_fields.keys() - link.model_fields_set
    overrides: dict[Pair, dict[str, Any]] = {}
    for (low, high), properties in topology.edge_properties.items():
        if used := {key: value for key, value in properties.items() if key in from_file}:
            overrides[low, high], overrides[high, low] = used, dict(used)
    # A radio takes measured delivery as the quality of its medium, and adds `loss` on top.
    if topology.delivery is not None and not model.is_radio:
        for node, neighbours in enumerate(topology.neighbours):
            for other in neighbours:
                delivery = topology.delivery.get((node, other), 0.0)
                overrides.setdefault((node, other), {})["loss"] = 1 - delivery * (1 - link.loss)
                if topology.traces is not None:
                    overrides[node, other]["loss_beside_trace"] = link.loss
    for number, override in enumerate(link.override, start=1):
        if override.blocked or override.model_fields_set == {"between", "blocked"}:
            continue
        place = f"link.override[{number}].between"
        one, other = (topology.index(node, place) for node in override.between)
        if other not in topology.neighbours[one]:
            raise InputError("nodes {} and {} are not neighbours".format(*override.between), place)
        values = override.model_dump(exclude_none=True, exclude={"between", "direction", "blocked"})
        values |= {"loss_beside_trace": None} if "loss" in values and topology.traces else {}
        for pair in [(one, other)] + [(other, one)] * (override.direction == "both"):
            overrides.setdefault(pair, {}).update(values)
    return overrides


def unused_link_keys(link: LinkSection) -> list[str]:
    """The keys that the scenario sets although they belong to another link model."""
    given = link.model_fields_set.union(*(override.model_fields_set for override in link.override))
    of_every_model = {"model", "override", "between", "direction", "blocked"}
    used = of_every_model.union(LINK_MODELS[link.model].keys.model_fields)
    return sorted(given - used)
