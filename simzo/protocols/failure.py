"""The failure detector: a node takes a neighbour for dead when it has been silent for too long.

The detector knows only its node's requests, the answers that came, and what the site survey said before the
run. So a dead neighbour and a live one that is as silent are treated alike.

1. Any answer clears the neighbour.
2. On a steady link, the neighbour is dead after `patience` requests in a row have gone unanswered.
3. On a link with fades, those requests may all have met one. The node cannot tell, so it goes on asking until
   the silence has outlasted the worst stretch that the survey found.
4. That can take hours, so meanwhile the requests thin out. The pause between two is an eighth of the silence
   so far, and at most a thousandth of the worst stretch.
"""

from simzo.protocols.survey import Fades

_BACKOFF = 1 / 8
_REQUESTS_IN_WORST_FADE = 1000


class FailureDetector:
    """Judges one neighbour for one node. It sends nothing, and has no timer of its own.

    Its owner calls `count_request` for each request that has no answer yet, and `reset` when one comes. It
    asks `is_dead` before it tries again, and does not try before `next_request`.
    """

    __slots__ = ("_deadline", "_fades", "_latest", "_longest_pause", "_since", "patience", "unanswered")

    def __init__(self, patience: int, fades: Fades | None = None) -> None:
        """`patience` is at least 2."""
        self.patience = patience
        self.unanswered = 0  # requests in a row
        self._fades = fades
        self._since = 0.0  # the time of the first of them
        self._latest = 0.0  # and of the last
        self._deadline = 0.0  # until which a fade could explain the silence
        self._longest_pause = 0.0

    def reset(self) -> None:
        """The neighbour has been heard, or its node has stopped asking."""
        self.unanswered = 0

    def count_request(self, now: float) -> None:
        if not self.unanswered:
            self._since = now
        self._latest = now
        self.unanswered += 1
        if self.unanswered == self.patience and self._fades is not None:
            self._allow_for(self._fades)

    def is_dead(self, now: float) -> bool:
        return self.unanswered >= self.patience and now >= self._deadline

    @property
    def next_request(self) -> float:
        """The time before which the node should not ask again. It is 0 unless a fade is being waited out."""
        if self.unanswered < self.patience or not self._longest_pause:
            return 0.0
        return self._latest + min(_BACKOFF * (self._latest - self._since), self._longest_pause)

    def _allow_for(self, fades: Fades) -> None:
        """Set the deadline so that `patience` requests are of use, wherever in the trace they began."""
        interval = (self._latest - self._since) / (self.patience - 1)
        wasted = fades.most_wasted(self.patience * interval)
        if wasted:
            self._longest_pause = wasted / _REQUESTS_IN_WORST_FADE
            useful = self.patience * (interval + self._longest_pause)
            self._deadline = self._since + useful + fades.most_wasted(useful)
