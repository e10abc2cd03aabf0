"""Tells a live peer from a dead one, a second one, a backlog and a replayed bag."""

import math
import secrets

from emg_fes.chain import Beat

LEASE_S = 0.25
"""How long a message is trusted, from the receiver's own clock reading that it gives back."""
LINGER_S = 1.0


def new_id() -> str:
    return secrets.token_hex(8)


class Trouble:
    """Something that went wrong for an instant, and counts for a second."""

    def __init__(self) -> None:
        self._reason = ""
        self._until_s = -math.inf

    def note(self, reason: str, now_s: float) -> None:
        self._reason, self._until_s = reason, now_s + LINGER_S

    def at(self, now_s: float) -> str:
        return self._reason if now_s < self._until_s else ""


class Voice:
    """One of the three, as the others hear it."""

    def __init__(self, name: str, prescription_digest: str) -> None:
        self.name = name
        self.run_id = new_id()
        self.digest = prescription_digest
        self.spoke_s = math.inf
        self._sequence = 0

    def beat(self, now_s: float, *peers: "Peer") -> Beat:
        self._sequence, self.spoke_s = self._sequence + 1, now_s
        run_ids = tuple(peer.last.run_id for peer in peers)
        clocks_s = tuple(peer.last.clock_s for peer in peers)
        return Beat(self.run_id, self._sequence, now_s, run_ids, clocks_s, self.digest)


class Peer:
    """Arrival proves nothing: a message may have waited in a queue, or in a bag."""

    def __init__(self, name: str, listener: Voice) -> None:
        self.last = Beat()
        self.alive_s = -math.inf
        """On the listener's clock, the newest time after which the peer is known to have run."""
        self._name = name
        self._listener = listener
        self._arrived_s = -math.inf
        self._trouble = Trouble()

    def hear(self, beat: Beat, now_s: float) -> bool:
        """Returns whether the message may be acted on."""
        if beat.run_id != self.last.run_id:
            if now_s - self._arrived_s < LINGER_S:
                self._trouble.note(f"a second {self._name} or a replayed bag is heard", now_s)
                return False
        elif beat.sequence <= self.last.sequence:
            self._trouble.note(f"old messages of the {self._name} are being replayed", now_s)
            return False
        self.last, self._arrived_s = beat, now_s
        if beat.prescription != self._listener.digest:
            self._trouble.note(f"the {self._name} has read another prescription", now_s)
            return False
        echoes_s = dict(zip(beat.heard_run_ids, beat.heard_clocks_s, strict=False))
        echo_s = echoes_s.get(self._listener.run_id, -math.inf)
        if not 0 <= now_s - echo_s < LEASE_S:
            return False
        self.alive_s = echo_s
        return True

    def is_silent(self, now_s: float) -> bool:
        return now_s - self.alive_s >= LEASE_S

    def trouble(self, now_s: float) -> str:
        return self._trouble.at(now_s) or self._blame(now_s) * self.is_silent(now_s)

    def _blame(self, now_s: float) -> str:
        if now_s - self._listener.spoke_s > LEASE_S / 2:
            return f"the {self._listener.name} was held up"
        return f"the {self._name} does not answer"
