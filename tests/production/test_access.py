import logging
import re
import time

import pytest
from allauth.mfa.totp.internal.auth import format_hotp_value, hotp_value
from django.core.cache import cache

from contracts.installers import services as installers
from portal.desk.admin import site
from portal.logs import Discreet
from tests import story, trade

GRID, SUPPLY, BOOKS = "netz", "vertrieb", "buchhaltung"
ALL, CLERKS = {GRID, SUPPLY, BOOKS}, {GRID, SUPPLY}
WHO_MAY_OPEN = {
    **dict.fromkeys(
        ("", "search/", "figures/", "print/", "import/", "reminders/", "invoices.csv"), ALL
    ),
    **dict.fromkeys(
        (
            "agreements/contract/",
            "invoices/invoice/",
            "arrears/interruption/",
            "records/outboxitem/",
        ),
        ALL,
    ),
    **dict.fromkeys(("prices/fee/",), ALL),
    **dict.fromkeys(
        (
            "paper/",
            "complaint/",
            "complaints/complaint/",
            "complaints/textblock/",
            "disputes/metertest/",
        ),
        CLERKS,
    ),
    **dict.fromkeys(
        ("correspondence/report/", "correspondence/transfer/", "correspondence/declaration/"),
        CLERKS,
    ),
    **dict.fromkeys(("agreements/terms/", "agreements/change/"), CLERKS),
    **dict.fromkeys(
        (
            "register/",
            "register/connection/",
            "register/installer/",
            "outages/",
            "suppliers-order/",
            "plants/plantapplication/",
            "prices/loadfigure/",
        ),
        frozenset({GRID}),
    ),
    **dict.fromkeys(
        (
            "connections/connectionapplication/",
            "connections/devicenotice/",
            "installers/registerentry/",
        ),
        frozenset({GRID}),
    ),
    **dict.fromkeys(("commissioning/commissioning/", "commissioning/defect/"), frozenset({GRID})),
    "prices/connectionpricesheet/": {GRID, BOOKS},
    **dict.fromkeys(
        ("supply/supplyapplication/", "supply/building/", "prices/fuelmix/", "metering/location/"),
        frozenset({SUPPLY}),
    ),
    **dict.fromkeys(("billing/", "prices/tariff/"), frozenset({SUPPLY, BOOKS})),
    **dict.fromkeys(
        ("bank/", "sepa/", "datev/", "base-rates/", "payments/accounts/"), frozenset({BOOKS})
    ),
    **dict.fromkeys(
        ("status/", "parties/utility/", "parties/company/", "parties/user/"), frozenset()
    ),
}


@pytest.fixture
def real(utility):
    utility.is_demo = False
    utility.save()


def test_each_role_opens_its_own_part_of_the_desk_and_no_other(real, client):
    lists = {f"{model._meta.app_label}/{model._meta.model_name}/" for model in site._registry}
    assert (
        lists | {str(each.pattern) for each in site.extra_urls() if "<" not in str(each.pattern)}
        <= WHO_MAY_OPEN.keys()
    )
    opened = {route: set() for route in WHO_MAY_OPEN}
    for name in (*ALL, "admin", "kunde", "installateur"):
        story.sign_in(client, story.account(name))
        for route, roles in opened.items():
            if client.get(f"/admin/{route}", follow=True).status_code == 200:
                roles.add(name)
    assert opened == {route: {*roles, "admin"} for route, roles in WHO_MAY_OPEN.items()}


def enter_mailed_code(client, email):
    cache.clear()
    client.post("/anmelden/", {"email": email})
    code = re.search(r"^[A-Z0-9-]{6,}$", story.mails(email)[-1].body, re.MULTILINE)[0]
    return client.post("/anmelden/code/", {"code": code}, follow=True)


def app_code(secret):
    return format_hotp_value(hotp_value(secret, int(time.time()) // 30))


@pytest.mark.usefixtures("_committing")
def test_staff_get_nowhere_without_their_second_factor(real, client, clerk):
    earlier = type(client)()
    earlier.force_login(clerk)
    page = enter_mailed_code(client, clerk.email)
    enrol = page.request["PATH_INFO"]
    assert (client.get("/admin/").url, client.get("/api/v1/contracts/").status_code) == (enrol, 403)
    secret = client.get(enrol).context["form"].secret
    recovery = client.post(enrol, {"code": app_code(secret)}, follow=True).context["unused_codes"]
    assert client.get("/admin/").status_code == 200
    assert earlier.get("/admin/").url.startswith("/anmelden/?")

    for code in (app_code(secret), recovery[0]):
        client.logout()
        asked = enter_mailed_code(client, clerk.email).request["PATH_INFO"]
        assert client.post(asked, {"code": "000000"}).context["form"].errors, asked
        client.post(asked, {"code": code})
        assert client.get("/admin/").status_code == 200


def test_a_customer_needs_none_and_nobody_learns_who_has_an_account(real, client, customer):
    pages = [
        type(client)().post("/anmelden/", {"email": each}, follow=True)
        for each in (customer.email, "neu@example.org")
    ]
    assert pages[0].redirect_chain == pages[1].redirect_chain
    assert enter_mailed_code(client, customer.email).request["PATH_INFO"] == "/mein-bereich/"


def test_links_and_anonymous_forms_are_limited_for_each_client_behind_a_proxy(
    real, client, settings
):
    settings.REST_FRAMEWORK = {**settings.REST_FRAMEWORK, "NUM_PROXIES": 1}

    def guess(n, address):
        return client.get(
            f"/ablesen/t{n}/", headers={"X-Forwarded-For": f"192.0.2.{n}, {address}"}
        ).status_code

    assert [guess(n, "198.51.100.1") for n in range(31)] == [404] * 30 + [429]
    assert guess(1, "198.51.100.2") == 404
    assert [client.post("/kuendigen/").status_code for _ in range(61)][-2:] == [200, 429]


def test_an_invitation_is_stored_as_a_hash_and_can_be_taken_back(utility, stranger):
    boss = trade.installer()
    installers.invite(actor=boss, email=stranger.email)
    token = re.search(r"/einladung/(\w+)/", story.mails()[-1].body)[1]
    assert token != boss.firm.invitations.get().digest
    assert installers.find_invitation(token=token, user=stranger) == boss.firm
    installers.revoke_invitation(actor=boss, email=stranger.email)
    assert installers.find_invitation(token=token, user=stranger) is None


def test_a_failing_page_logs_its_route_but_neither_its_path_nor_the_errors_text(
    real, client, monkeypatch, caplog
):
    def fail(token):
        raise ValueError(token)

    monkeypatch.setattr("contracts.supply.services.readings.find_request", fail)
    client.raise_request_exception = False
    with caplog.at_level(logging.ERROR):
        client.get("/ablesen/" + "geheim" * 2 + "/")
    line = Discreet().format(caplog.records[0])
    assert ("ablesen/<slug:token>/" in line, "ValueError" in line, "geheimgeheim" in line) == (
        True,
        True,
        False,
    )
