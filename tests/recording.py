"""Gives today's simulator and controller what the first release was given."""

from tempfile import TemporaryDirectory
from unittest.mock import patch

import numpy as np
from stemwise.controller.jobs.decoding import decode_job
from stemwise.controller.link.client import Client
from stemwise.model.trees.stems import Stem
from stemwise.simulation.feed import Feed, FeedOptions
from stemwise_head.bucking.advisor import Advisor
from stemwise_link import messages as m
from stemwise_link.frames import FrameReader
from stemwise_link.pack import unpack
from stemwise_sim.faults import Faults

from tests.direct import DirectPort

_KINDS = {m.STEM: "stem", m.MEASURE: "samples", m.CUT: "cut", m.END: "end"}


def record_again(recording, samples_a_frame=64):
    entries = []

    class Recorder(DirectPort):
        def write(self, data):
            decide.reset_mock()
            super().write(data)
            what = _KINDS.get(unpack(FrameReader().feed(data)[0][2])[0], "office")
            what = "decision" if decide.called and what == "samples" else what
            entries.append((what, data, self.replies))

    stems = [Stem(np.array(mm, dtype=np.int16), *rest) for mm, *rest in recording.stems]
    options = FeedOptions(**recording.feed | {"faults": Faults(**recording.feed["faults"])})
    with (
        TemporaryDirectory() as store,
        patch.object(Advisor, "_decide", autospec=True, side_effect=Advisor._decide) as decide,
        patch("stemwise_sim.harvester.MAX_SAMPLES_PER_FRAME", samples_a_frame),
    ):
        client = Client(Recorder(store), "direct")
        client.load(recording.job)
        fed = list(Feed(client, decode_job(recording.job).market, options).run(stems))
    return recording._replace(entries=entries, cuts=tuple(tuple(stem.cuts) for stem in fed))
