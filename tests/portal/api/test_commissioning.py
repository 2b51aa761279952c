from contracts import clock
from contracts.commissioning.models import CHECKS
from tests import story, trade


def test_from_the_register_entry_to_the_active_contract(api, stranger, customer, clerk):
    def call(user, path, body=None, status=200, method="post"):
        response = getattr(api(user), method)(f"/api/v1/{path}/", body or {}, format="json")
        assert response.status_code == status, response.json()
        return response.json()

    firm = {"name": "Neu KG", "email": "buero@example.org"}
    body = {"firm": firm, "medium": "electricity", "number": "7", "valid_until": "2090-01-01"}
    entry = call(stranger, "register-entries", body, 201)
    call(clerk, f"register-entries/{entry['reference']}/transitions/confirm")
    (listed,) = call(customer, "installers", method="get")["results"]
    contract = story.concluded()
    contract.origin.tasks.update(done_at=clock.now())
    order = {"application": contract.origin.reference}
    call(stranger, "commissionings", order, 400)
    plant = f"plant-applications/{contract.origin.reference}"
    call(customer, f"{plant}/installer", {"firm": listed["id"]}, method="put")
    assert call(stranger, f"{plant}/copy", status=201)["state"] == "draft"

    case = call(stranger, "commissionings", order, 201)
    assert [reason["code"] for reason in case["missing"]] == ["no_meter", "protocol_lacks"]
    steps = f"commissionings/{case['reference']}/transitions"
    call(stranger, f"{steps}/sign_as_installer", {"name": "Ingo"}, 409)
    call(clerk, f"{steps}/install_meter", {"numbers": ["1"]})
    protocol = {
        **trade.FINDINGS["plant"],
        "commissioned_on": clock.today(),
        "checks": dict.fromkeys(CHECKS["plant"], True),
        "meters": [{"number": "1", "drawn": "3", "fed_in": "0"}],
    }
    assert call(stranger, f"{steps}/save_protocol", protocol)["missing"] == []
    call(stranger, f"{steps}/sign_as_installer", {"name": "Ingo"})
    call(customer, f"{steps}/sign_as_operator", {"name": "Erika"})
    call(clerk, f"{steps}/accept")

    assert contract.reloaded().state == "active"
    assert call(clerk, "defects", {**order, "description": "Schild fehlt"}, 201)["state"] == "open"
