"""The loops over a frame's bytes. A build for a board makes machine code of them.

The rules for writing it are those of stemwise_head.bucking.loops.
"""

from . import const
from .native import micropython, ptr8, ptr32

# The state of a frame that is being unstuffed
HELD = const(0)  # bytes so far; one past `room` once it is too long
_RUN = const(1)  # bytes left of the present run
_ZERO_DUE = const(2)  # 1 if that run stands for a zero at its end
WHOLE = const(3)  # the size of the frame that has just ended, or 0
STATE_CELLS = const(4)

_LONGEST_RUN = const(255)  # this code stands for no zero
_UINT_8 = const(0xCC)
_UINT_16 = const(0xCD)
_UINT_32 = const(0xCE)


@micropython.viper
def unstuff(data: ptr8, at: int, stop: int, body: ptr8, room: int, state: ptr32) -> int:
    """Undoes COBS up to the next zero byte, or to `stop`. Returns where to go on."""
    held = state[HELD]
    run = state[_RUN]
    state[WHOLE] = 0
    while at < stop:
        byte = data[at]
        at += 1
        if byte == 0:
            if run == 0 and held <= room:
                state[WHOLE] = held
            held = 0
            run = 0
            state[_ZERO_DUE] = 0
            break
        if run:
            run -= 1
        else:
            run = byte - 1
            due = state[_ZERO_DUE]
            state[_ZERO_DUE] = 1
            if byte == _LONGEST_RUN:
                state[_ZERO_DUE] = 0
            if due == 0:
                continue
            byte = 0
        if held < room:
            body[held] = byte
        if held <= room:
            held += 1
    state[HELD] = held
    state[_RUN] = run
    return at


@micropython.viper
def stuff(body: ptr8, size: int, frame: ptr8) -> int:
    """COBS between two zeros, the first of which ends whatever noise came before."""
    frame[0] = 0
    code_at = 1
    end = 2
    at = 0
    while at < size:
        byte = body[at]
        at += 1
        if byte:
            frame[end] = byte
            end += 1
        if byte == 0 or end - code_at == _LONGEST_RUN:
            frame[code_at] = end - code_at
            code_at = end
            end += 1
    frame[code_at] = end - code_at
    frame[end] = 0
    return end + 1


@micropython.viper
def take_numbers(body: ptr8, at: int, count: int, numbers: ptr32, highest: int) -> int:
    """Unpacks unsigned integers. Returns where they end; 0 at anything else, or too high."""
    taken = 0
    while taken < count:
        number = body[at]
        at += 1
        if number == _UINT_16:
            number = body[at] << 8 | body[at + 1]
            at += 2
        elif number == _UINT_8:
            number = body[at]
            at += 1
        elif number == _UINT_32 and body[at] < 0x40:
            number = body[at] << 24 | body[at + 1] << 16 | body[at + 2] << 8 | body[at + 3]
            at += 4
        elif number > 0x7F:
            return 0
        if number > highest:
            return 0
        numbers[taken] = number
        taken += 1
    return at


@micropython.viper
def put_numbers(numbers: ptr32, count: int, body: ptr8, at: int) -> int:
    """Packs integers from 0 to 65535. Returns where they end."""
    put = 0
    while put < count:
        number = numbers[put]
        put += 1
        if number > 0xFF:
            body[at] = _UINT_16
            body[at + 1] = number >> 8
            at += 2
        elif number > 0x7F:
            body[at] = _UINT_8
            at += 1
        body[at] = number & 0xFF
        at += 1
    return at
