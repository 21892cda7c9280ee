"""How the retransmitting barrier hands its frames to the link, without flooding it."""

import math
from collections.abc import Sequence

from simzo.links.base import Network
from simzo.links.packet import Packet
from simzo.protocols.peers import Peer


class Transmitter:
    """Sends one node's frames, each in as many copies as its link needs.

    Each tag goes only once into a busy line, which bounds the queue however many requests come.
    """

    def __init__(self, network: Network, node: int, peers: Sequence[Peer]) -> None:
        self._network = network
        self._env = network.spec.env
        self._node = node
        self._most_copies = max((peer.copies for peer in peers), default=1)
        self._status_at = -math.inf  # of the last status that all neighbours could hear

    def send(self, packet: Packet, peers: Sequence[Peer]) -> None:
        network = self._network
        if not network.shared_medium:
            for peer in peers:
                if self._admit(packet.tag, peer):
                    network.send_copies(packet, (peer.node,), peer.copies)
        elif peers and self._admit(packet.tag, peers[0]):
            copies = max(peer.copies for peer in peers)
            network.send_copies(packet, None, copies)
            if packet.kind == "ack" and copies == self._most_copies:
                self._status_at = self._env.now

    def is_busy(self, peer: Peer) -> bool:
        """Whether a frame for `peer` would have to wait."""
        return self._network.is_sending(self._node, peer.node)

    def is_heard_by(self, peer: Peer) -> bool:
        """Whether `peer` has just been sent a sign of life from this node, or is about to."""
        just_spoke = self._env.now - self._status_at < peer.round_trip
        return just_spoke or self.is_busy(peer)

    def _admit(self, tag: int, peer: Peer) -> bool:
        """Note the tag as queued for `peer`. Returns False if it is queued already."""
        if not self._network.is_sending(self._node, peer.node):
            peer.queued.clear()
        elif tag in peer.queued:
            return False
        peer.queued.add(tag)
        return True
