from datetime import date
from io import BytesIO

from django.urls import reverse
from openpyxl import load_workbook

from contracts.commissioning.models import Construction, Defect
from tests import story, trade
from tests.forms import submit


def test_the_register_adds_up_and_keeps_text_as_text(installer, clerk, signed_in):
    operator = {**story.answers()["operator"], "company_name": "=1+1"}
    trade.in_service(trade.plant(installer, operator=operator), installer)
    story.approved(
        {"module_kwp": "5"}, site={**story.answers()["site"], "parcel": "2", "street": "Weg"}
    )
    story.ordered()
    browser, url = signed_in(clerk), reverse("admin:register")

    (total,) = browser.get(url).context["totals"]
    assert [str(total[key]).rstrip("0") for key in ("count", "total_kw", "running_kw")] == [
        "2",
        "14.84",
        "9.84",
    ]
    assert browser.get(url, {"view": "connections"}).context["totals"][0]["count"] == 1
    row = load_workbook(BytesIO(browser.get(url, {"export": ""}).content)).active[3]
    assert (row[1].value, row[1].data_type, row[3].value, row[5].value) == (
        "=1+1",
        "s",
        "01234",
        9.84,
    )
    assert signed_in(story.account("vertrieb")).get(url).status_code == 403


def test_defects_and_constructions_begin_on_the_application(installer, clerk, signed_in):
    case, browser = trade.plant(installer), signed_in(clerk)

    def start(name, **answers):
        submit(browser, reverse("admin:dossier_start", args=[case.reference, name]), **answers)

    start("defect", is_adaptation="yes", description="Fernsteuerung nachrüsten")
    start("construction", builder="Tiefbau KG")

    defect = Defect.objects.get()
    for each, text in ((defect, "Anpassungsverlangen"), (Construction.objects.get(), "Tiefbau KG")):
        for user in (clerk, installer):
            assert text in signed_in(user).get(each.get_absolute_url(), follow=True).text
    submit(browser, reverse("step", args=[defect.reference, "report_remedy"]), photos=story.file())
    assert (defect.reloaded().state, defect.uploads.count()) == ("reported", 1)


def test_a_protocol_that_predates_its_meter_warns_both_sides(monday, clerk, signed_in, travel):
    installer = trade.installer()
    application = trade.plant(installer)
    travel("2027-01-20")
    case = trade.written(application, installer, commissioned_on=date(2027, 1, 18))
    for user in (installer, clerk):
        page = signed_in(user).get(case.get_absolute_url(), follow=True).text
        assert page.count("vor dem Einbau des Zählers am 20.01.2027") == 1
