from django.urls import include, path, re_path
from drf_spectacular.views import SpectacularAPIView, SpectacularSwaggerView
from rest_framework.routers import SimpleRouter

from portal.api import (
    arrears,
    billing_calculations,
    calculations,
    commissioning,
    connections,
    contracts,
    correspondence,
    disputes,
    documents,
    errors,
    installers,
    invoices,
    outages,
    payments,
    plants,
    supply,
)

app_name = "api"

router = SimpleRouter()
router.register("plant-applications", plants.PlantApplicationViewSet, "plant-application")
router.register(
    "connection-applications", connections.ConnectionApplicationViewSet, "connection-application"
)
router.register("device-notices", connections.DeviceNoticeViewSet, "device-notice")
router.register("commissionings", commissioning.CommissioningViewSet, "commissioning")
router.register("constructions", commissioning.ConstructionViewSet, "construction")
router.register("defects", commissioning.DefectViewSet, "defect")
router.register("register-entries", installers.RegisterEntryViewSet, "register-entry")
router.register("installers", installers.InstallerViewSet, "installer")
router.register("supply-applications", supply.SupplyApplicationViewSet, "supply-application")
router.register("tariffs", supply.TariffViewSet, "tariff")
router.register("reports", correspondence.ReportViewSet, "report")
router.register("transfers", correspondence.TransferViewSet, "transfer")
router.register("declarations", correspondence.DeclarationViewSet, "declaration")
router.register("customers", correspondence.CustomerViewSet, "customer")
router.register("contracts", contracts.ContractViewSet, "contract")
router.register("accounts", payments.AccountViewSet, "account")
router.register("readings", invoices.ReadingViewSet, "reading")
router.register("invoices", invoices.InvoiceViewSet, "invoice")
router.register("interruptions", arrears.InterruptionViewSet, "interruption")
router.register("bank-entries", payments.BankEntryViewSet, "bank-entry")
router.register("complaints", disputes.ComplaintViewSet, "complaint")
router.register("meter-tests", disputes.MeterTestViewSet, "meter-test")
router.register("outages", outages.OutageViewSet, "outage")
router.register("damage-claims", outages.DamageClaimViewSet, "damage-claim")
router.register("documents", documents.DocumentViewSet, "document")

urlpatterns = [
    path("schema/", SpectacularAPIView.as_view(), name="schema"),
    path("docs/", SpectacularSwaggerView.as_view(url_name="api:schema"), name="docs"),
    path("calculations/deadline/", calculations.DeadlineView.as_view(), name="deadline"),
    path("calculations/plant/", calculations.PlantView.as_view(), name="plant"),
    path("calculations/connection/", calculations.ConnectionView.as_view(), name="connection"),
    path("calculations/bill/", billing_calculations.BillView.as_view(), name="bill"),
    path("calculations/interest/", billing_calculations.InterestView.as_view(), name="interest"),
    path(
        "calculations/interruption/",
        billing_calculations.InterruptionView.as_view(),
        name="interruption",
    ),
    path("calculations/liability/", billing_calculations.LiabilityView.as_view(), name="liability"),
    path("uploads/<slug:reference>/", documents.UploadView.as_view(), name="upload"),
    path("", include(router.urls)),
    re_path(r"^.*/$", errors.not_found),
]
