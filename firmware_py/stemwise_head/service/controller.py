"""The machine's own work, and beside it a trial's, which shares no record with it."""

from stemwise_link import const
from stemwise_link import messages as m

from ..memory import collect_often, is_tight
from ..storage.files import Files
from ..storage.ledger import Ledger
from ..storage.records import Crash
from .harvester import Harvester
from .refusal import RefusalError

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

DEFAULT_CAPACITY_BYTES = const(1 << 26)
_TRIAL_PREFIX = "trial-"
_SMALL = const((1 << 30) - 1)
_CRASH_LETTERS = const(100)
_REMOVED_AT_ONCE = const(8)
_MOST_CRASHES = const(2)  # that are journalled for one stem


class Controller:
    """`boot` is a random number. It names this start, and a new storage for good."""

    def __init__(self, files: Files, boot: int, capacity_bytes: int = DEFAULT_CAPACITY_BYTES):
        self._files = files
        self._trial_files = files.apart(_TRIAL_PREFIX)
        self._boot = self._trial_boot = boot & _SMALL
        self._capacity_bytes = capacity_bytes
        self._tried = sum(1 for _ in self._trial_files.names()) > 0
        self.erasing = False  # a part of the trial is gone
        self.crashes = 0  # in the stem of the last one
        self._crashed_stem = 0
        self._own: Any = None
        self._trial: Any = None
        self.turn_to(False)
        self.needs_restart = False  # to have room for its job; no start is cleaner than this one
        collect_often(False)  # main.py switches it on for the import

    def turn_to(self, trial: bool) -> None:
        """Make `ledger` and `harvester` those that the next request is about."""
        if trial:
            if self._own and (self._own.ledger.place.stem_open or self._own.ledger.unsaved):
                raise RefusalError(m.BUSY, "the machine is at work, so there can be no trial")
            if self.erasing:
                self.erase_trial()
            self._tried = True
            self._trial = self._trial or self._open(True)
        else:
            self._own = self._own or self._open(False)
        self.harvester: Harvester = self._trial if trial else self._own
        self.ledger: Ledger = self.harvester.ledger
        self.ledger.take_up_due()
        if self.ledger.starved and not self.ledger.unsaved:
            self.drop_memory()  # the heap may only be splintered
            self.turn_to(trial)

    def _open(self, trial: bool) -> Harvester:
        if is_tight():  # then there is room for one job only
            if self._own:
                self._own.ledger.checkpoint()  # or the predictor would forget its last stems
            self.drop_memory()
        files, boot = (self._trial_files, self._trial_boot) if trial else (self._files, self._boot)
        ledger = Ledger(files, self._capacity_bytes, boot)
        self.needs_restart, ledger.starved = ledger.starved, False
        return Harvester(ledger)

    def drop_memory(self) -> None:
        """The next request starts from the storage, as after a power cut."""
        nothing: Any = None
        self._own = self._trial = self.harvester = self.ledger = nothing

    def erase_trial(self, identity: int = 0, at_once: bool = True) -> None:
        """Unless `at_once`, only a few files go now, so that the head need not wait."""
        self._trial_boot, self._trial = identity or self._boot, None
        while self._tried:
            self.erasing = self._tried = self._trial_files.remove_some(_REMOVED_AT_ONCE)
            if not at_once:
                break

    def use_pause(self) -> None:
        """The reply to END is on its way, and the next tree has yet to be felled."""
        if self.ledger:
            self.ledger.take_up_due()

    def crashed(self, text: str) -> None:
        """Something went wrong that never should. Start again from the storage, and journal it."""
        self.drop_memory()
        self.turn_to(False)
        stem = self.ledger.place.stem
        self.crashes = self.crashes + 1 if stem == self._crashed_stem else 1
        self._crashed_stem = stem
        if self.crashes <= _MOST_CRASHES:
            self.harvester.commit_or_go_on(Crash(text[:_CRASH_LETTERS]))
