"""The [link] section."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from simzo.fields import OneOf, Rate, Section, Share, Size, Time, keys_of_all
from simzo.links.base import Burst
from simzo.links.radio.mac.tsch.keys import CUSTOM, STOCK_RETRIES
from simzo.links.registry import LINK_MODELS
from simzo.site.topology import NodeId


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
    the model, and earns a warning.
    """

    override: list[LinkOverride] = Field(default_factory=list)
    """Links that differ from the rest."""

    @model_validator(mode="after")
    def _retry_as_the_stack_does(self) -> Self:
        is_stock = self.model == "tsch" and self.stack != CUSTOM
        if is_stock and "max_retries" not in self.model_fields_set:
            # Set in this way, it stays a default, which a sweep over the stack does not carry along.
            self.__dict__["max_retries"] = STOCK_RETRIES
        return self
