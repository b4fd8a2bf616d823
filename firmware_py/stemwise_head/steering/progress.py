"""What must be kept of a job at work."""

from collections import namedtuple

# `counts` are the logs of each type from the stem in the head.
Progress = namedtuple("Progress", "sums bases counts barriers targets")
UNSTARTED = Progress(None, None, None, None, None)
