"""The desk's lists and settings, as model admins."""

from billing.arrears.models import Interruption
from billing.disputes.models import MeterTest
from billing.invoices.models import Invoice
from billing.payments.models import Accounts
from contracts.agreements.models import Change, Contract, Terms
from contracts.commissioning.models import Commissioning, Defect
from contracts.complaints.models import Complaint, TextBlock
from contracts.connections.models import ConnectionApplication, DeviceNotice
from contracts.correspondence.models import Declaration, Report, Transfer
from contracts.installers.models import RegisterEntry
from contracts.metering.models import Location
from contracts.parties.models import Company, User, Utility
from contracts.plants.models import PlantApplication
from contracts.prices.models import ConnectionPriceSheet, Fee, FuelMix, LoadFigure, Tariff
from contracts.records.models import OutboxItem
from contracts.supply.models import Building, SupplyApplication
from portal.desk.admin import invoices, lists, outbox, prices, settings, supply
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
site.register(SupplyApplication, lists.SupplyApplicationAdmin)
site.register((Report, Transfer, Declaration), lists.CorrespondenceAdmin)
site.register(Tariff, supply.TariffAdmin)
site.register(FuelMix, supply.FuelMixAdmin)
site.register(Change, supply.ChangeAdmin)
site.register(Location, supply.LocationAdmin)
site.register(Building, supply.BuildingAdmin)
site.register(Invoice, invoices.InvoiceAdmin)
site.register(Complaint, lists.ComplaintAdmin)
site.register(MeterTest, lists.CorrespondenceAdmin)
site.register(Interruption, lists.InterruptionAdmin)
site.register(Accounts, settings.AccountsAdmin)
site.register(TextBlock, settings.TextBlockAdmin)
