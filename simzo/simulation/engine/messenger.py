"""Serves the requests that concern other nodes: it encodes vectors, and hands them to the protocol."""

from simzo.algorithms.node import Node
from simzo.algorithms.requests import Answer, Combine, Exchange, Message, Messages, Receive, Send, Sleep
from simzo.arrays import Vector
from simzo.errors import PluginError
from simzo.protocols import direct
from simzo.protocols.base import Rounds
from simzo.protocols.frames import SILENCE, Encoded
from simzo.simulation.engine.processor import Processor
from simzo.simulation.engine.services import RequestError, Services, Steps, UnforeseenSendError
from simzo.simulation.engine.watchdog import Progress

_ONE_A_ROUND = "each round on a tree must have exactly one node.reduce or node.gather"


class Moved(Exception):  # noqa: N818 (it is no error)
    """The node was given a later round and state by a new parent, so its program must start again."""


class Messenger:
    """Answers one node's `exchange`, `reduce`, `gather`, `send`, `receive` and `sleep`.

    Each first lets the computing time pass that the node owes. The agent calls `end_round` between rounds.
    """

    def __init__(
        self, services: Services, node: Node, rounds: Rounds, processor: Processor, progress: Progress
    ) -> None:
        self._services = services
        self._node = node
        self._rounds = rounds
        self._processor = processor
        self._progress = progress
        self._place = 0  # of the next exchange in this round
        self._lost: Vector | None = None  # by the codec, in the round's last exchange
        self._measures_loss = True  # until the program publishes a residual of its own

    def begin_program(self) -> None:
        self._place = 0
        self._progress.waits_for = None
        self._progress.is_on_tree = False

    def end_round(self, residual: Vector | None) -> Vector | None:
        """Returns the round's residual: the one that the program published, or else what the codec lost."""
        algorithm = self._services.setup.firmware.algorithm
        if self._place != 1 and algorithm.communicates:
            if algorithm.uses_tree:
                raise PluginError(_ONE_A_ROUND)
            self._services.watchdog.start()
        self._measures_loss = residual is None
        if residual is None:
            residual = self._lost
        self._place = 0
        self._lost = None
        return residual

    def exchange(self, request: Exchange) -> Steps[Messages]:
        rounds = self._rounds
        processor = self._processor
        progress = self._progress
        self._services.encoder.expect(self._node.index, request.vector, self._node.total_rounds)
        processor.seconds += processor.work.exchange
        yield from processor.pay()
        yield from rounds.before_exchange(self._place)
        message = self._message_of(request)
        self._place += 1
        progress.exchanges = rounds.number + 1
        progress.waits_for = request
        progress.since = self._services.env.now
        over = rounds.exchange(message)
        if over is not None:
            yield over
        progress.waits_for = None
        return rounds.collect()

    def _message_of(self, request: Exchange) -> Encoded:
        services = self._services
        agreed = services.watchdog.channel_of(self._rounds.number, request.channel)
        if agreed != request.channel:
            raise RequestError(
                f"it exchanges on the channel {request.channel!r}, and another node on {agreed!r}; all must "
                "make the same exchanges"
            )
        if request.vector is None:
            return SILENCE
        message = services.encoder.encode(
            request.vector, request.channel, self._node.index, self._rounds.round, self._place
        )
        if self._measures_loss and message.vector is not None:
            self._lost = request.vector - message.vector
        return message

    def combine(self, request: Combine) -> Steps[Answer]:
        if self._place:
            raise RequestError(_ONE_A_ROUND)
        self._processor.seconds += self._processor.work.exchange
        yield from self._processor.pay()
        self._place = 1
        self._progress.is_on_tree = True
        answer = yield from self._rounds.combine(request, self._encode_for_tree)
        self._progress.is_on_tree = False
        if answer is None:
            raise Moved
        return answer

    def _encode_for_tree(self, vector: Vector, channel: str) -> Encoded:
        place = 1 if channel else 0  # the answer gets other random numbers than what climbs
        return self._services.encoder.encode(
            vector, channel, self._node.index, self._node.total_rounds, place
        )

    def send(self, request: Send) -> Steps[None]:
        services = self._services
        sender = self._node.index
        if services.setup.links.hopes_for_no_sends:
            raise UnforeseenSendError
        self._processor.seconds += self._processor.work.encode
        yield from self._leave_the_rounds(request)
        channel = services.encoder.number_of(request.channel)
        round_ = self._rounds.round
        message = services.encoder.encode(request.vector, request.channel, sender, round_, place=-1 - channel)
        services.observer.counts.messages_expected += len(request.receivers)
        direct.send(services.network, sender, request, message, channel, round_)

    def receive(self, request: Receive) -> Steps[Message | None]:
        inbox = self._rounds.inbox
        yield from self._leave_the_rounds(request)
        message = inbox.take(request.channel)
        if message is None:
            yield from self._wait_for_message(request)
            message = inbox.take(request.channel)
        if message is not None:
            self._processor.seconds += self._processor.work.decode
        return message

    def _wait_for_message(self, request: Receive) -> Steps[None]:
        rounds = self._rounds
        if request.timeout is None:
            self._progress.waits_for = request
            self._progress.since = self._services.env.now
        rounds.listen()
        yield from rounds.wait(rounds.inbox.arrival(request.channel, request.timeout), request.timeout)
        self._progress.waits_for = None

    def sleep(self, request: Sleep) -> Steps[None]:
        yield from self._leave_the_rounds(request)
        yield from self._rounds.sleep(request.seconds)

    def _leave_the_rounds(self, request: Send | Receive | Sleep) -> Steps[None]:
        """A program that does more than exchange can deadlock, so the watchdog looks on."""
        self._node.served.add(type(request))
        yield from self._processor.pay()
        self._services.watchdog.start()
