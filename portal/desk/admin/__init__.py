"""The desk's lists and settings, as model admins."""

from contracts.agreements.models import Contract, Terms
from contracts.commissioning.models import Commissioning, Defect
from contracts.connections.models import ConnectionApplication, DeviceNotice
from contracts.installers.models import RegisterEntry
from contracts.parties.models import Company, User, Utility
from contracts.plants.models import PlantApplication
from contracts.prices.models import ConnectionPriceSheet, Fee, LoadFigure
from contracts.records.models import OutboxItem
from portal.desk.admin import lists, outbox, prices, settings
from portal.desk.site import Desk

site = Desk()
site.disable_action("delete_selected")
site.register(PlantApplication, lists.PlantApplicationAdmin)
site.register(ConnectionApplication, lists.ConnectionApplicationAdmin)
site.register(DeviceNotice, lists.DeviceNoticeAdmin)
site.register(Commissioning, lists.CommissioningAdmin)
site.register(Defect, lists.DefectAdmin)
site.register(RegisterEntry, lists.RegisterEntryAdmin)
site.register(Contract, lists.ContractAdmin)
site.register(OutboxItem, outbox.OutboxAdmin)
site.register(Utility, settings.UtilityAdmin)
site.register(Company, settings.CompanyAdmin)
site.register(Terms, settings.TermsAdmin)
site.register(Fee, prices.FeeAdmin)
site.register(ConnectionPriceSheet, prices.PriceSheetAdmin)
site.register(LoadFigure, prices.LoadFigureAdmin)
site.register(User, settings.UserAdmin)
