"""What each transition asks before it is taken."""

from datetime import timedelta
from typing import TYPE_CHECKING, Any, ClassVar

from django import forms
from django.utils.text import capfirst
from django.utils.translation import gettext_lazy as _

from contracts import clock
from contracts.cases.models import Item
from contracts.law.money import ZERO
from contracts.parties.actors import Actor
from contracts.parties.validators import validate_market_location, validate_metering_location
from contracts.plants import services as plants
from contracts.plants.models import PlantApplication
from contracts.records import notices
from portal.shared.forms import fields, plant
from portal.shared.forms.base import Branch, Form
from portal.shared.forms.sections import Section, merged_changes

if TYPE_CHECKING:
    from django_stubs_ext import StrOrPromise

USUAL_TIME_TO_ANSWER = timedelta(weeks=2)


class StepForm(Form):
    """Its cleaned data are the service's arguments. `parts` are further forms on its page."""

    intro: ClassVar["StrOrPromise"] = ""
    button: ClassVar["StrOrPromise"] = ""
    """In place of the step's own label."""
    is_destructive: ClassVar[bool] = False

    def __init__(self, *, dossier: Any, actor: Actor, **bound: Any) -> None:
        super().__init__(**bound)
        self.dossier, self.actor = dossier, actor
        self.parts: list[Section] = []
        self.prepare(bound)

    def prepare(self, bound: dict[str, Any]) -> None:
        """Fit fields and initial values to the dossier."""

    def arguments(self) -> dict[str, Any]:
        return self.cleaned_data


class WithdrawApplicationForm(StepForm):
    intro = _("The application is then closed. A new one can be made at any time.")
    is_destructive = True
    note = fields.Paragraphs(_("Reason"), rows=2, required=False, max_length=1000)


class DeclineForm(WithdrawApplicationForm):
    intro = _("The offer can then no longer be accepted.")


class WithdrawContractForm(WithdrawApplicationForm):
    intro = _("You need not give a reason. We confirm your withdrawal at once.")
    button = _("Confirm withdrawal")


class OfferAgainForm(StepForm):
    intro = _("The customer gets a new offer, on today's terms and with the same costs.")


class AcceptForm(StepForm):
    button = _("Conclude contract with obligation to pay")  # § 312j (3) BGB
    name = fields.Text(
        _("Your full name"),
        fill="name",
        max_length=170,
        help_text=_("It stands in the contract in place of your signature."),
    )
    has_read = fields.Tick(
        _("I have read the contract with its annexes and accept it."), required=True
    )
    offer_sha256 = forms.CharField(widget=forms.HiddenInput)

    def prepare(self, bound: dict[str, Any]) -> None:
        self.initial = {
            "name": self.dossier.customer.person,
            "offer_sha256": self.dossier.offer.snapshot_sha256,
        }

    def arguments(self) -> dict[str, Any]:
        return {name: self.cleaned_data[name] for name in ("name", "offer_sha256")}


class AcceptOnPaperForm(StepForm):
    intro = _("Keep the signed contract: upload a scan of it to the case.")
    name = fields.Text(_("Who has signed?"), max_length=170)
    received_on = fields.Day(_("Day of receipt"), initial=clock.today)

    def prepare(self, bound: dict[str, Any]) -> None:
        self.initial = {"name": self.dossier.customer.person}


class RequestItemsForm(StepForm):
    button = _("Send request")
    items = fields.SeveralOf(_("What is missing or wrong?"), Item.choices)
    note = fields.Paragraphs(_("Explanation for the customer"), required=False, max_length=2000)
    due_on = fields.Day(_("Deadline"))
    needed_for_check = fields.Tick(
        _("The grid check is not possible without this"),
        help_text=_("The period for our answer then begins anew once it has come."),
    )

    def prepare(self, bound: dict[str, Any]) -> None:
        case = self.dossier
        self.initial = {
            "due_on": case.calendar.moved(notices.received_on(case) + USUAL_TIME_TO_ANSWER),
            "items": [task.item for task in case.tasks.open().filter(due_on=None)],
        }
        self.fields["items"].choices = [  # type: ignore[attr-defined]
            (item, label)
            for item, label in Item.choices
            if item != Item.LANDOWNER_CONSENT or not case.owns_land
        ]
        if not case.clock_can_stop:
            del self.fields["needed_for_check"]


class CostLinesForm(StepForm):
    """Rows of text and amount: those that are there, and some empty ones to add to them."""

    SPARE_ROWS = 3

    def add_cost_rows(self, lines: list[Any]) -> None:
        self.row_count = len(lines) + self.SPARE_ROWS
        for index in range(self.row_count):
            line = lines[index] if index < len(lines) else {}
            self.fields[f"text_{index}"] = fields.Text(
                _("Item"), width="full", required=False, max_length=200, initial=line.get("text")
            )
            self.fields[f"net_{index}"] = fields.Number(
                _("Net amount"),
                unit="€",
                places=2,
                least="-1000000",
                required=False,
                initial=line.get("net"),
            )

    def cost_rows(self) -> list[tuple[Any, Any]]:
        return [(self[f"text_{index}"], self[f"net_{index}"]) for index in range(self.row_count)]

    def visible_fields(self) -> list[Any]:
        in_rows = {field.name for row in self.cost_rows() for field in row}
        return [field for field in super().visible_fields() if field.name not in in_rows]

    def clean(self) -> None:
        costs = []
        for text, net in self.cost_rows():
            if text.errors or net.errors:
                continue
            line = {
                "text": self.cleaned_data.pop(text.name),
                "net": self.cleaned_data.pop(net.name),
            }
            if line["text"] and line["net"] is not None:
                costs.append(line)
            elif line["text"] or line["net"] is not None:
                self.add_error(net.name if line["text"] else text.name, _("Fill in this field."))
        self.cleaned_data["costs"] = costs


class ApprovePlantForm(CostLinesForm):
    intro = _("The customer gets this answer as a letter, together with the contract offer.")
    button = _("Approve and offer the contract")
    branches = {"attendance": Branch((fields.YES,), ("attendance_reason",))}
    rarely_needed = ("handover_point", "ownership_boundary", "contract_start", "advance")

    result = fields.Paragraphs(_("Result of the grid check"), rows=3)
    connection_point = fields.Text(_("Connection point"), width="full")
    point_assigned = fields.Tick(
        _("We assign another point than the most favourable, and bear the extra cost")
    )
    schedule = fields.Paragraphs(_("Schedule"), rows=7, help_text=_("One step to a line."))
    attendance = fields.YesNo(_("Must we attend the commissioning?"))
    attendance_reason = fields.Paragraphs(_("Why, in this case?"), rows=2, required=False)
    handover_point = fields.Text(_("Handover point"), width="full")
    ownership_boundary = fields.Text(_("Ownership boundary"), width="full")
    contract_start = fields.Day(_("Start of the contract"))
    advance = fields.Number(_("Advance, with VAT"), unit="€", places=2, required=False)

    def prepare(self, bound: dict[str, Any]) -> None:
        self.initial = plants.propose_answer(self.dossier)
        self.add_cost_rows(self.initial["costs"])
        is_small = self.dossier.procedure == PlantApplication.Procedure.SMALL
        self.fields["attendance_reason"].required = is_small

    def arguments(self) -> dict[str, Any]:
        return {**self.cleaned_data, "advance": self.cleaned_data["advance"] or ZERO}


class RefusePlantForm(StepForm):
    intro = _("The law knows only these two grounds. A grid that needs upgrading is none.")
    is_destructive = True
    ground = fields.OneOf(_("Ground"), PlantApplication.Ground.choices)
    explanation = fields.Paragraphs(_("Explanation for the customer"), rows=5, max_length=3000)


def _location(name: str, validator: Any, **options: Any) -> fields.Identifier:
    label = capfirst(PlantApplication._meta.get_field(name).verbose_name)
    return fields.Identifier(label, validators=[validator], **options)


class LocationsForm(StepForm):
    intro = _("Take the ids from your market system. The customer gets them in a letter.")
    feed_in_location = _location("feed_in_location", validate_market_location, width="medium")
    draw_location = _location(
        "draw_location", validate_market_location, width="medium", required=False
    )
    metering_location = _location("metering_location", validate_metering_location)


class CorrectSheetForm(StepForm):
    intro = _("Change what is wrong. Every change is recorded in the case.")
    button = _("Save the data sheet")

    def prepare(self, bound: dict[str, Any]) -> None:
        self.parts = [
            section(actor=self.actor, application=self.dossier, answered=True, **bound)
            for section in plant.CORRECTABLE
        ]

    def arguments(self) -> dict[str, Any]:
        return {"changes": merged_changes(self.parts)}
