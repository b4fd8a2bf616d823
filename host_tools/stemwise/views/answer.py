"""What every report opens with: one sentence, its colour, and a few warnings."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Literal

from ..model.remarks import Severity
from ..model.verdict import Verdict
from .remarks import in_words

MOST_WARNINGS = 3  # at the top; the others stand with the notes
Tone = Literal["good", "plain", "wary", "bad"]


@dataclass(frozen=True)
class Answer:
    headline: str
    tone: Tone
    warnings: Sequence[str] = ()  # the gravest first
    details: Sequence[str] = ()  # remedies or causes, which follow those
    notes: Mapping[str, Sequence[str]] = field(default_factory=dict)  # by their headings

    @property
    def first_warnings(self) -> Sequence[str]:
        return self.warnings[:MOST_WARNINGS]

    @property
    def more_warnings(self) -> Sequence[str]:
        return self.warnings[MOST_WARNINGS:]

    @property
    def groups(self) -> dict[str, Sequence[str]]:
        """What stands below everything else."""
        groups = {"More warnings": self.more_warnings, **self.notes}
        return {heading: texts for heading, texts in groups.items() if texts}

    @property
    def all_notes(self) -> list[str]:
        return [note for group in self.notes.values() for note in group]


def tone_of(verdict: Verdict, final: bool = True) -> Tone:
    """An answer that is not `final`, such as a forecast, is never green."""
    if not (verdict.likely if final else verdict.holds):
        return "bad"
    return "wary" if verdict.doubts else "good" if final else "plain"


def warnings_of(verdict: Verdict, but_losses: bool = False) -> list[str]:
    said = verdict.of_severity(Severity.LOSS) if but_losses else ()
    return [in_words(doubt) for doubt in verdict.doubts if doubt not in said]


def verdict_document(verdict: Verdict, answer: Answer) -> dict[str, Any]:
    """The keys that the JSON has for any verdict."""
    return {
        "verdict": answer.headline,
        "green": answer.tone == "good",
        "doubts": [
            {"kind": doubt.kind.key, "site": doubt.site or None, "text": in_words(doubt)}
            for doubt in verdict.doubts
        ],
    }
