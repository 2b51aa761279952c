from decimal import Decimal

from contracts.law import plants as law
from contracts.parties.actors import Actor
from contracts.plants.models import PlantApplication
from contracts.plants.models.application import plants_of


def count_own_plants(*, application: PlantApplication, actor: Actor) -> tuple[Decimal, Decimal]:
    """The kW that this actor has registered on the plot, and the part that § 9 (3) EEG adds."""
    own = application.neighbours() & PlantApplication.objects.visible_to(actor)
    return law.count_plot(
        plants_of(own), application.data_sheet.commissioned_on or application.rules_day
    )
