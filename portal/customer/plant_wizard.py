from django.utils.translation import gettext_lazy as _

from contracts.plants import services
from contracts.plants.models import PlantApplication
from portal.customer.wizard import Wizard
from portal.shared.forms import plant


def _needs_no_registration(application: PlantApplication) -> bool:
    assessment = application.assessment
    return assessment is not None and assessment.procedure == PlantApplication.Procedure.NONE


PLANTS = Wizard(
    model=PlantApplication,
    title=_("Register a plant"),
    intro_page="plant_intro",
    desk_page="admin:paper_application",
    sections=plant.SECTIONS,
    start=services.start_application,
    change=services.change_draft,
    is_exempt=_needs_no_registration,
)
