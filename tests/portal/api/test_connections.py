from tests import story

CONNECTIONS, DEVICES = "/api/v1/connection-applications/", "/api/v1/device-notices/"


def test_a_gas_connection_from_application_to_refund(api, customer, clerk, travel):
    travel("2027-01-11")
    mine, desk = api(customer), api(clerk)
    body = mine.post(CONNECTIONS, story.answers_with(story.GAS, users=[story.TENANT])).json()
    assert (body["price"]["gross"], body["details"]["hourly_metering"]) == ("15983.25", True)

    def move(client, name, **given):
        answer = client.post(f"{CONNECTIONS}{body['reference']}/transitions/{name}/", given)
        assert answer.status_code == 200, answer.json()
        return answer.json()

    move(mine, "submit")
    move(desk, "announce_time", construction_weeks=4, offer_by="2027-01-29")
    move(desk, "offer")
    offered = move(desk, "revise_offer", costs=[{"text": "Regler", "net": "100.00"}])
    assert offered["costs"]["gross"] == "16102.25"
    mine.post(f"/api/v1/contracts/{offered['contract']}/transitions/accept/")
    assert move(desk, "schedule", day="2027-02-01")["users"][0]["contract_state"] == "offered"
    move(desk, "complete")
    assert move(desk, "release")["state"] == "ready"
    shared = move(desk, "share_costs", joined_on="2027-01-11", shared_net="1000", connections=4)
    assert shared["shares"][0]["refund_net"] == "750.00"


def test_bad_input_names_its_place(api, customer):
    body = story.answers_with(story.GAS, users=[{**story.TENANT, "street": ""}])
    assert "street" in api(customer).post(CONNECTIONS, body).json()["users"]["0"]
    body = story.answers_with({**story.GAS, "subject": "temporary"})
    assert "subject" in api(customer).post(CONNECTIONS, body).json()["details"]


def test_a_strong_charger_waits_for_consent(api, customer, clerk):
    body = story.answers_with({"power": "22", "module": "2"})
    del body["owns_land"]
    url = f"{DEVICES}{api(customer).post(DEVICES, body).json()['reference']}/"
    assert api(customer).post(f"{url}transitions/submit/").json()["assessment"]["needs_consent"]
    assert api(clerk).post(f"{url}transitions/approve/").json()["documents"][0]["kind"] == "consent"
    assert (
        api(clerk).patch(f"{url}parties/", {"site": {"street": "Neuweg"}}).json()["site"]["street"]
        == "Neuweg"
    )
