"""Putting a `Reason` into words."""

from datetime import date
from decimal import Decimal

from django.utils.translation import gettext

from contracts.law import plants
from contracts.law.money import Euros
from contracts.law.reasons import Reason
from contracts.wording.figures import day, euros, number
from contracts.wording.sentences import SENTENCES


def control_label(control: str) -> str:
    percent = plants.limit_percent(control)
    if percent is None:
        return {
            plants.REMOTE_REDUCTION: gettext("Remote reduction of feed-in"),
            plants.READOUT: gettext("Remote read-out of feed-in"),
        }[control]
    if control.startswith(plants.REMOTE_REDUCTION):
        label = gettext("Remote reduction, or feed-in limited to {percent} percent")
    else:
        label = gettext("Feed-in limited to {percent} percent")
    return label.format(percent=percent)


def _figure(name: str, value: object) -> str:
    if name == "control":
        return control_label(str(value))
    if isinstance(value, Euros):
        return euros(value)
    if isinstance(value, Decimal):
        return number(value, grouped=name != "quantity")  # a cost line is stored in German
    return day(value) if isinstance(value, date) else str(value)


def sentence(reason: Reason) -> str:
    figures = {name: _figure(name, value) for name, value in reason.figures.items()}
    return gettext(SENTENCES[reason.code]).format(**figures)


def explain(reason: Reason) -> str:
    """The sentence, with its legal basis and the day from which the obstacle is gone."""
    text = sentence(reason)
    if reason.basis:
        text = f"{text.removesuffix('.')} ({reason.basis})."
    if reason.passes_on:
        text += " " + gettext("Possible from {day}.").format(day=day(reason.passes_on))
    return text
