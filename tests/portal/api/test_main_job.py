import hashlib
from datetime import timedelta
from io import StringIO

import pytest
from django.core.management import CommandError, call_command
from django.db import connection
from django.test.utils import CaptureQueriesContext

from contracts import clock
from contracts.parties.models import ApiToken
from tests import story

PLANTS = "/api/v1/plant-applications/"


@pytest.mark.usefixtures("_plain_pdfs")
def test_from_application_to_the_contracts_pdf(api, customer, clerk):
    mine, desk = api(customer), api(clerk)
    created = mine.post(PLANTS, story.answers())
    assert (created.status_code, created.json()["state"]) == (201, "draft")
    assert created.json()["transitions"] == ["submit"]
    url = f"{PLANTS}{created.json()['reference']}/"

    sent = mine.post(f"{url}transitions/submit/").json()
    assert [each["kind"] for each in sent["deadlines"]] == ["plant_answer"]
    approved = desk.post(f"{url}transitions/approve/").json()
    assert approved["answer"]["estimate"]["gross"] == "70.00"
    contract = mine.post(f"/api/v1/contracts/{approved['contract']}/transitions/accept/").json()

    papers = {each["kind"]: each for each in contract["documents"]}
    assert contract["state"] == "concluded"
    assert contract["accepted_sha256"] == papers["offer"]["snapshot_sha256"]
    as_pdf = {"Accept": "application/pdf"}
    assert mine.get(papers["contract"]["url"], headers=as_pdf).status_code == 202
    story.work_off_outbox()
    pdf = mine.get(papers["contract"]["url"], headers=as_pdf).getvalue()
    stored = mine.get(f"/api/v1/documents/{papers['contract']['reference']}/").json()
    assert hashlib.sha256(pdf).hexdigest() == stored["sha256"]


def test_refusals_say_why(api, customer, clerk, stranger):
    url = f"{PLANTS}{story.approved().reference}/"
    assert api().get(url).status_code == 401
    assert api(stranger).get(url).status_code == 404
    assert api(customer).post(f"{url}transitions/approve/").status_code == 403
    assert api(clerk).post(f"{url}transitions/fly/").json() == {"detail": "Nicht gefunden."}
    late = api(clerk).post(f"{url}transitions/refuse/")
    assert (late.status_code, late.json()["reasons"][0]["code"]) == (409, "wrong_state")
    assert api(customer).patch(url, {"owns_land": False}).status_code == 409


@pytest.mark.parametrize(
    "sheet",
    [
        {"module_kwp": "viel"},
        {"module_kwp": "0"},
        {"controls": ["magie"]},
        {"cos_phi": "0.8"},
        {"recent_kwp_on_plot": "3"},
        {"mastr_number": "123"},
        {"remarks": "a\0b"},
        {"tippfehler": 1},
    ],
)
def test_bad_input_is_400_by_field_and_stores_nothing(api, customer, sheet):
    answer = api(customer).post(PLANTS, story.answers(sheet))
    assert (answer.status_code, answer.json()["data_sheet"].keys()) == (400, sheet.keys())
    assert api(customer).get(PLANTS).json()["results"] == []


def test_a_wrong_check_digit_warns_and_does_not_block(api, customer):
    body = api(customer).post(PLANTS, story.answers({"mastr_number": "SEE912345678909"})).json()
    assert (body["warnings"][0]["code"], body["transitions"]) == ("mastr_check_digit", ["submit"])


def test_a_draft_is_completed_in_parts_or_deleted(api, customer):
    mine = api(customer)
    body = mine.post(PLANTS, story.answers({"controls": []})).json()
    url = f"{PLANTS}{body['reference']}/"
    assert body["blocked_transitions"][0]["reasons"][0]["code"] == "control_missing"

    body = mine.patch(url, {"data_sheet": {"controls": ["limit_60"]}}).json()

    assert (body["transitions"], body["data_sheet"]["module_kwp"]) == (["submit"], "9.840")
    assert (mine.delete(url).status_code, mine.get(url).status_code) == (204, 404)


def test_a_repeated_call_with_one_key_files_once(api, customer, stranger):
    def reference(user):
        answer = api(user).post(PLANTS, story.answers(), headers={"Idempotency-Key": "1"})
        return answer.json()["reference"]

    assert reference(customer) == reference(customer) != reference(stranger)


def test_items_are_requested_and_handed_in(api, customer, clerk):
    url = f"{PLANTS}{story.submitted().reference}/"
    request = {"items": ["site_plan"], "due_on": clock.today() + timedelta(days=9)}
    assert api(clerk).post(f"{url}transitions/request_items/", request).json()["state"] == "waiting"

    body = {"item": "site_plan", "file": story.file()}
    upload = api(customer).post(f"{url}uploads/", body, format="multipart").json()

    assert api(clerk).get(upload["url"]).getvalue() == story.picture()
    assert api(clerk).get(url).json()["state"] == "submitted"


def test_a_list_costs_the_same_whatever_its_length(api, customer):
    def queries():
        client = api(customer)
        with CaptureQueriesContext(connection) as captured:
            assert client.get("/api/v1/documents/").json()["next"] is None
        return len(captured)

    story.approved()
    few = queries()
    story.approved()
    assert queries() == few


def test_the_schema_is_valid_and_names_each_transition(api, utility):
    schema = StringIO()
    call_command("spectacular", "--validate", "--fail-on-warn", stdout=schema)
    assert "/api/v1/contracts/{reference}/transitions/accept/" in schema.getvalue()
    assert api().get("/api/v1/docs/").status_code == 200


def test_a_token_is_printed_alone_stored_hashed_and_expires(utility, client, time_machine):
    call_command("create_token", "KUNDE@example.org", "--days=2", stdout=(out := StringIO()))
    (token,) = out.getvalue().splitlines()
    headers = {"Authorization": f"Token {token}"}
    assert client.get(PLANTS, headers=headers).status_code == 200
    assert token != ApiToken.objects.get().digest

    time_machine.move_to(clock.now() + timedelta(days=3))
    assert client.get(PLANTS, headers=headers).status_code == 401
    with pytest.raises(CommandError, match="no active account"):
        call_command("create_token", "niemand@example.org")
