"""The cable between the harvester and the controller: it counts bytes, and can be slow or bad."""

import random
import time
from collections.abc import Callable
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from stemwise_link.requester import Port

_BITS_A_BYTE = 10
_UNPLUGGED_REQUESTS = 20
_FRAMING_BYTES = 10  # round a payload of up to 246 bytes, as all of the harvester's are


class Cable:
    """It knows when it has destroyed a frame, and says so rather than let a timeout run out."""

    def __init__(
        self,
        port: "Port",
        damaged_share: float,
        seed: int,
        baud: int | None = None,
        cut_power: Callable[[], None] | None = None,
    ) -> None:
        self._port = port
        self._share = damaged_share
        self._rng = random.Random(seed)
        self._baud = baud
        self._cut_power = cut_power
        self._dead = False
        self._unplugged = 0
        self._power_fails = False
        self.bytes_sent = 0
        self.bytes_received = 0
        self.damaged = 0

    def unplug(self) -> None:
        self._unplugged = _UNPLUGGED_REQUESTS

    def fail_power(self) -> None:
        """Kill the controller while it handles the next request."""
        self._power_fails = True

    def is_perfect(self) -> bool:
        """Whether the next request and its reply are sure to pass at once and unharmed."""
        return not (self._share or self._baud or self._unplugged or self._power_fails)

    def count_unframed(self, request: bytes, reply: bytes) -> None:
        """Count the frames that these payloads would have travelled in."""
        self.bytes_sent += len(request) + _FRAMING_BYTES
        self.bytes_received += len(reply) + _FRAMING_BYTES

    def write(self, data: bytes) -> None:
        self.bytes_sent += len(data)
        if self._unplugged:
            self._unplugged -= 1
            self._dead = True
            return
        self._port.write(self._carry(data))
        if self._power_fails and self._cut_power:
            self._power_fails = False
            time.sleep(self._rng.uniform(0, 0.0005))
            self._cut_power()
            self._dead = True

    def read(self, wait_s: float) -> bytes | None:
        if self._dead:
            self._dead = False
            return None
        data = self._port.read(wait_s)
        if not data:
            return data
        self.bytes_received += len(data)
        return self._carry(data)

    def _carry(self, data: bytes) -> bytes:
        if self._baud:
            time.sleep(len(data) * _BITS_A_BYTE / self._baud)
        rng = self._rng
        if not self._share or rng.random() >= self._share:
            return data
        self.damaged += 1
        harm = rng.randrange(5)
        if harm == 0:
            return data + data
        if harm == 1:
            return rng.randbytes(rng.randrange(1, 40)) + data
        self._dead = True
        if harm == 2:
            return b""
        at = rng.randrange(len(data))
        if harm == 3:
            return data[:at]
        return data[:at] + bytes([data[at] ^ 1 << rng.randrange(8)]) + data[at + 1 :]
