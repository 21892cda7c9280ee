"""The link models that `link.model` can name. The [link] section takes its keys from this registry."""

from simzo.links.base import Network
from simzo.links.ideal.models import Broadcast, PointToPoint
from simzo.links.radio.mac.csma.network import Csma
from simzo.links.radio.mac.lora import Lora
from simzo.links.radio.mac.lpl.network import Lpl
from simzo.links.radio.mac.tsch.network import Tsch
from simzo.registry import Registry

LINK_MODELS: Registry[type[Network]] = Registry(
    {
        "point-to-point": PointToPoint,
        "broadcast": Broadcast,
        "csma": Csma,
        "tsch": Tsch,
        "lora": Lora,
        "lpl": Lpl,
    }
)
