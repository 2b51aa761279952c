import pytest

from tests import households
from tests.households import ELSEWHERE, HOME

pytestmark = pytest.mark.usefixtures("monday")


def test_moving_in_and_out(api, customer, travel):
    client, body = api(customer), households.answers()
    body["details"] |= {"tariff": "GV", "annual_kwh": "2500"}
    draft = client.post("/api/v1/supply-applications/", body).json()
    assert draft["details"].get("proposed_instalment") == "94.00", draft
    sent = client.post(f"/api/v1/supply-applications/{draft['reference']}/transitions/submit/")
    url = f"/api/v1/contracts/{sent.json()['contract']}/"
    assert client.get(url).json()["supply"]["tariff"] == "GV"

    travel("2027-03-01")
    move = {"moved_on": "2027-03-01", "reading": "1400", "new_address": {"street": "Fernweg"}}
    assert client.post(f"{url}transitions/move_out/", move).status_code == 409
    left = client.post(f"{url}transitions/move_out/", move | {"new_address": ELSEWHERE}).json()
    assert (left["state"], left["ends_on"]) == ("under_notice", "2027-03-15")
    assert client.post(f"{url}transitions/warn/").status_code == 403


def test_tariffs_are_public_and_a_supply_clerk_changes_their_prices(api, seller, customer):
    url = "/api/v1/tariffs/GV/"
    (version,) = api().get(url).json()["versions"]
    assert version["gross"] == {"ET": "38.50", "base": "13.51"}
    body = {"components": version["components"], "cause": "Test"}
    assert api(customer).post(f"{url}price-changes/", body).status_code == 403
    tried = api(seller).post(f"{url}price-changes/", body | {"dry_run": True}).json()
    assert tried == {"effective_on": "2027-03-01", "affected": 0, "warnings": []}
    assert api(seller).post(f"{url}price-changes/", body).status_code == 201
    assert len(api().get(url).json()["versions"]) == 2


def test_reports_transfers_declarations_and_contact_data(api, customer, stranger, seller):
    contract, own = households.tenant(), api(customer)
    report = {"topic": "seal", "day": "2027-01-11", "contract": contract.reference}
    assert api(stranger).post("/api/v1/reports/", report).status_code == 400
    assert own.post("/api/v1/reports/", report).json()["state"] == "reported"
    transfer = {
        "contract": contract.reference,
        "day": "2027-02-01",
        "successor": {"last_name": "N", **HOME},
    }
    assert own.post("/api/v1/transfers/", transfer).json()["transitions"] == ["withdraw"]
    changed = own.patch(f"/api/v1/customers/{contract.customer.number}/", {"phone": "0123"})
    assert changed.json()["phone"] == "0123"

    url = f"/api/v1/declarations/{households.declare().reference}/transitions/"
    assert (
        api(seller).post(f"{url}carry_out/", {"contract": contract.reference}).json()["state"]
        == "done"
    )
    url = f"/api/v1/declarations/{households.declare().reference}/transitions/"
    assert api(seller).post(f"{url}pass_on/").status_code == 204
