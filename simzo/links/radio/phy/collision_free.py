"""Reception where a schedule keeps frames apart, so that only noise and a link's own losses spoil them."""

from collections.abc import Collection, Iterable

from simzo.links.radio.phy.base import Transceiver


class CollisionFreeTransceiver(Transceiver):
    """A radio whose frames never overlap at a receiver. It works with any physical layer.

    The MAC puts the neighbours in the `listen` state, and then calls `begin_frame` and `end_frame` on the
    sender. The sender and its receivers are off after the frame.
    """

    __slots__ = ("_intact",)

    def begin_frame(
        self,
        now: float,
        airtime: float,
        channel_number: int | None,
        receivers: Iterable[int],
        jammed: Collection[int] = (),
    ) -> None:
        """Start to transmit. Each of `receivers` that listens and can detect the frame starts to receive it.

        The `jammed` nodes get a second signal too, which spoils the frame. That needs a slot that is shared.
        """
        self.enter(self.transmit, now)
        self._intact = []  # the receivers at which the frame has no error
        links = self._channel.links(self.node, now, channel_number)
        for other in receivers:
            link = links[other]
            radio = self._radios[other]
            chance = self._phy.frame_success(link.snr, airtime)
            is_lost = link.losses is not None and next(link.losses)
            if not chance or radio.state is not radio.listen:
                continue
            radio.locked = self
            radio.enter(radio.receive, now)
            if is_lost or other in jammed:
                continue
            chance *= link.delivery
            if chance == 1 or next(self._uniforms) < chance:
                self._intact.append(radio)

    def end_frame(self, now: float) -> list[int]:
        """Stop transmitting, and return the nodes that have received the frame."""
        reached = [radio.node for radio in self._intact if radio.locked is self]
        self.enter(self.off, now)
        for other in self._channel.mean_links[self.node]:
            radio = self._radios[other]
            if radio.locked is self:
                radio.locked = None
                radio.enter(radio.off, now)
        return reached

    def cut(self, now: float) -> None:
        """Switch off at once, even in the middle of a frame."""
        self.locked = None
        if self.state is self.transmit:
            self.end_frame(now)
        self.enter(self.off, now)
