"""Messages in the app's words, in which a setting is a field and a command is a screen."""

import re
from dataclasses import replace
from typing import Any

from ..flags import setting_of
from ..model.messages import Choice, Message

FIELDS = {
    "area_ha": "Area of the sample",
    "baf": "Basal area factor",
    "class_width_cm": "Width of a DBH class",
    "columns": "A column's meaning",
    "heights": "Heights",
    "ignore": "A column's meaning",
    "into": "Pull into",
    "job_area_ha": "Area of the job",
    "job_stems": "Stems in the job",
    "log_length": "Length of a graded log",
    "log_trim": "Trim of a graded log",
    "only": "Only the rows with",
    "plot_area_ha": "Area of a plot",
    "plots": "Number of plots",
    "pruned": "Class of pruned wood",
    "quality": "Class of ungraded wood",
    "units": "A column's unit",
}
_OF_A_STAND = {*FIELDS, "taper", "stump", "sheet"} - {"job_area_ha", "job_stems", "into"}
_SCREENS = {
    "accuracy": "Machines",
    "import": "Market",
    "init": "Start",
    "inspect": "Stand",
    "ports": "Machines",
    "pull": "Machines",
    "report": "Machines",
    "status": "Machines",
}
_COMMAND = re.compile(r"'stemwise ([a-z]+)[^']*'")
_FLAG = re.compile(r"(?<=[;,.d] )--[a-z]+(-[a-z]+)*")
_NOT_IN_THE_APP = {"force", "output", "workbook", "confidence", "method", "compare", "job"}


def field_name(setting: str) -> str:
    return FIELDS.get(setting, setting.replace("_", " ").capitalize())


def _screen(command: str) -> str:
    return _SCREENS.get(command, command.capitalize())


def choice_in_words(choice: Choice) -> str:
    if choice.task == "head":
        return f"The controller {choice.effect}."
    if choice.task:
        return f"The {_screen(choice.task.split()[0])} screen {choice.effect}."
    names = dict.fromkeys(
        f"“{field_name(own)}”" for own, value in choice.settings.items() if value is not None
    )
    where = ", on the Stand screen," if choice.settings.keys() <= _OF_A_STAND else ""
    return f"{' with '.join(names) or 'Leaving it blank'}{where} {choice.effect}."


def cause_in_words(message: Message) -> str:
    """With its place, and without its choices."""
    fields = ", ".join(map(field_name, message.place.settings))
    text = ": ".join(
        filter(None, (str(replace(message.place, settings={})), fields, message.cause))
    )
    text = text if message.place.source else text[:1].upper() + text[1:]
    return text if text.endswith((".", "?")) else f"{text}."


def worded(value: Any) -> Any:
    """A note that was stored in a plan is only text, in the command's words."""
    if type(value) is str:
        text = _COMMAND.sub(lambda found: f"the {_screen(found[1])} screen", value)
        return _FLAG.sub(lambda found: f"“{field_name(setting_of(found[0]))}”", text)
    if not isinstance(value, Message):
        return value
    choices = (own for own in value.choices if _NOT_IN_THE_APP.isdisjoint(own.settings))
    return " ".join([cause_in_words(value), *map(choice_in_words, choices)])
