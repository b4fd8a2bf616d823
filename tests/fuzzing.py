"""Random and mutated frames for the controller. The tests sample it; a benchmark runs a million."""

import random
from binascii import crc32
from pathlib import Path
from tempfile import TemporaryDirectory

from stemwise.controller.jobs.encoding import encode_job
from stemwise.controller.link.client import Client
from stemwise.simulation.feed import Feed, FeedOptions
from stemwise_link import messages as m
from stemwise_link.frames import FrameReader, encode_frame
from stemwise_link.pack import pack, unpack

from tests.direct import DirectPort
from tests.generators import varied

ODD = [
    0,
    1,
    -1,
    2,
    31,
    64,
    255,
    256,
    640,
    2000,
    6400,
    65536,
    2**30,
    2**40,
    None,
    "",
    "x",
    b"x",
    [],
    [0],
]


def _mutated(value, rng):
    if isinstance(value, list) and value and rng.random() < 0.9:
        at = rng.randrange(len(value))
        middle = [] if rng.random() < 0.05 else [_mutated(value[at], rng)]
        return value[:at] + middle + value[at + 1 :]
    if isinstance(value, int) and rng.random() < 0.6:
        return value + rng.choice([-1, 1]) * rng.choice([1, 3, 10, 100, 500])
    return rng.choice(ODD)


def _conversations(plan):
    with TemporaryDirectory() as folder:
        port = DirectPort(Path(folder))
        client = Client(port, "direct")
        client.load(encode_job(plan, "fixed"))
        port.record = True
        for sensing in ("live", "scan"):
            list(Feed(client, plan.market, FeedOptions(sensing=sensing)).run(varied(plan, 10)))
    messages = [unpack(frame[2]) for frame in FrameReader().feed(b"".join(port.written))]
    stems = {}
    for message in messages:
        if message[0] >= m.STEM:
            stems.setdefault(message[1], []).append(message)
    return list(stems.values())


def frames(plan, seed, ledger):
    """Endless. `ledger()` is the receiving controller's, so that most frames get past its door."""
    rng = random.Random(seed)
    stems = _conversations(plan)
    jobs = [unpack(encode_job(plan, strategy)) for strategy in ("fixed", "adaptive", "priced")]
    while True:
        number = ledger().place.stem + 1
        messages = [[kind, number, *rest] for kind, _, *rest in rng.choice(stems)]
        extra = [[m.HELLO], [m.READ, rng.randrange(3), ledger().place.job, 0], [m.SEAL]]
        extra.append([m.FREE, ledger().journal.segment - 1])
        extra += rng.sample(
            [
                [m.NAMES, rng.randrange(3), rng.randrange(7)],
                [m.FORCE, number, rng.choice([0, 5, 254, 255]), rng.choice([0, 7, 410, 6400])],
                [m.CORRECT, number, max(ledger().place.position_cm, 1), rng.choice([0, 5, 254])],
                [m.SPECIES, number, "pine"],
                [m.AGAIN, number, rng.randrange(300, 642)],
            ],
            2,
        )
        if rng.random() < 0.3 or not ledger().place.job:
            job = pack(_mutated(rng.choice(jobs), rng) if ledger().place.job else jobs[0])
            extra += [
                [m.PUT_JOB, len(job), at, job[at : at + 400]] for at in range(0, len(job), 400)
            ]
            extra.append([m.ACTIVATE, ledger().place.next_job + 1, crc32(job)])
        at = rng.randrange(len(messages))
        for message in messages[:at] + extra + messages[at:]:
            frame = encode_frame(1, pack(message), 2)
            harm = rng.randrange(8)
            if harm == 0:
                yield rng.randbytes(rng.randrange(1, 700))
            elif harm == 1:
                yield encode_frame(1, rng.randbytes(rng.randrange(30)), rng.choice([1, 2, 2, 3]))
            elif harm == 2:
                payload = bytearray(pack(message))
                payload[rng.randrange(len(payload))] = rng.randrange(256)
                if payload[1:2] != bytes([m.STEM]):
                    yield encode_frame(1, bytes(payload), rng.choice([1, 2]))
            elif harm == 3:
                yield frame[: rng.randrange(len(frame))]
            elif harm < 7:
                changed = _mutated(message, rng)
                # Stem numbers only rise, so one huge number would shut out all later stems.
                if (
                    not isinstance(changed, list)
                    or changed[:1] != [m.STEM]
                    or changed[1:2] == [number]
                ):
                    yield encode_frame(1, pack(changed), 2)
            yield frame
