"""What a controller says of itself. Only ever append a field: an older controller ends sooner."""

from collections import namedtuple

Hello = namedtuple("Hello", "identity stem stem_open position_cm job")

# By log type, and last for pieces that fit none; a value is in litres × the job's prices.
# `parts` and `wholes` are the two sums of each constraint's ratio.
Sums = namedtuple("Sums", "stems counts volumes_cl values parts wholes")

# `sums` and `advice` may be nil. `place` is a journal's Mark, and each of `earlier_jobs` is a job
# with the count of logs before it and through it.
Snapshot = namedtuple(
    "Snapshot",
    "hello next_job flags free_bytes logs unjournalled sums advice samples diameter_mm "
    "place reported_logs earlier_jobs",
)
