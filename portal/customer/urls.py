from allauth.account import views as allauth
from django.urls import URLPattern, path

from portal.customer import (
    calculator,
    cases,
    consent,
    downloads,
    installers,
    mandate,
    public,
    wizard,
)


def application_routes(name: str, folder: str) -> list[URLPattern]:
    return [
        path(f"{folder}/", public.intro, {"name": name}, name=f"{name}_intro"),
        path(f"{folder}/start/", wizard.begin, {"name": name}, name=f"{name}_begin"),
    ]


urlpatterns = [
    path("", public.start, name="start"),
    path("erzeugungsanlagen/", public.plant_information, name="plant_information"),
    path("bedingungen/<slug:family>/<slug:part>/", public.terms, name="terms"),
    path("bedingungen/<slug:family>/<slug:part>/pdf/", public.terms_file, name="terms_file"),
    path("impressum/", public.legal, {"page": "imprint"}, name="imprint"),
    path("datenschutz/", public.legal, {"page": "privacy_notice"}, name="privacy_notice"),
    path(
        "barrierefreiheit/",
        public.legal,
        {"page": "accessibility_statement"},
        name="accessibility_statement",
    ),
    path("theme.css", public.theme, name="theme"),
    path("logo", public.logo, name="logo"),
    path("sprache/", public.switch_language, name="language"),
    # allauth looks its pages up by these names.
    path("anmelden/", allauth.request_login_code, name="account_login"),
    path("anmelden/", allauth.request_login_code, name="account_request_login_code"),
    path("anmelden/code/", allauth.confirm_login_code, name="account_confirm_login_code"),
    path("abmelden/", allauth.logout, name="account_logout"),
    path("netzanschluss/preise/", calculator.prices, name="connection_prices"),
    *application_routes("plant", "anlage-anmelden"),
    *application_routes("electricity", "stromanschluss"),
    *application_routes("gas", "gasanschluss"),
    *application_routes("device", "geraet-anmelden"),
    path("antrag/<slug:reference>/", wizard.resume, name="draft"),
    path("antrag/<slug:reference>/unterlagen/", wizard.documents, name="draft_documents"),
    path("antrag/<slug:reference>/pruefen/", wizard.check, name="draft_check"),
    path("antrag/<slug:reference>/nicht-noetig/", wizard.exempt, name="draft_exempt"),
    path("antrag/<slug:reference>/verwerfen/", wizard.discard, name="draft_discard"),
    path("antrag/<slug:reference>/beim-kunden/", wizard.asked, name="draft_asked"),
    path("antrag/<slug:reference>/gesendet/", wizard.sent, name="draft_sent"),
    path("antrag/<slug:reference>/<slug:slug>/", wizard.page, name="draft_page"),
    path("mein-bereich/", cases.home, name="home"),
    path("vorgaenge/<slug:reference>/", cases.case_page, name="case"),
    path("vorgaenge/<slug:reference>/hochladen/", cases.upload, name="case_upload"),
    path("vorgaenge/<slug:reference>/aufgaben/<int:number>/", cases.task, name="case_task"),
    path("vertraege/<slug:reference>/", cases.contract_page, name="contract"),
    path("schritt/<slug:reference>/<slug:name>/", cases.step, name="step"),
    path("vorgaenge/<slug:reference>/neu/<slug:name>/", cases.start, name="case_start"),
    path("vorgaenge/<slug:reference>/termin.ics", cases.appointment, name="appointment"),
    path("installateure/", installers.intro, name="installer_intro"),
    path("installateure/eintragung/", installers.apply, name="installer_apply"),
    path("installateure/vorgaenge/", installers.home, name="installer_home"),
    path("installateure/team/", installers.team, name="installer_team"),
    path("installateure/einladung/<str:token>/", installers.join, name="installer_join"),
    path("vollmacht/<slug:token>/", mandate.answer, name="mandate"),
    path("zustimmung/<slug:token>/", consent.answer, name="consent"),
    path("dokumente/<slug:reference>/", downloads.document, name="document"),
    path("dateien/<slug:reference>/", downloads.upload, name="upload"),
]
