"""The desk's lists and settings, as model admins."""

from contracts.agreements.models import Contract, Terms
from contracts.parties.models import Company, User, Utility
from contracts.plants.models import PlantApplication
from contracts.prices.models import Fee
from contracts.records.models import OutboxItem
from portal.desk.admin import lists, outbox, settings
from portal.desk.site import Desk

site = Desk()
site.disable_action("delete_selected")
site.register(PlantApplication, lists.PlantApplicationAdmin)
site.register(Contract, lists.ContractAdmin)
site.register(OutboxItem, outbox.OutboxAdmin)
site.register(Utility, settings.UtilityAdmin)
site.register(Company, settings.CompanyAdmin)
site.register(Terms, settings.TermsAdmin)
site.register(Fee, settings.FeeAdmin)
site.register(User, settings.UserAdmin)
