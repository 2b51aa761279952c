import pytest
from rest_framework.throttling import AnonRateThrottle

from tests.story import worked_cases

pytestmark = pytest.mark.django_db

NAMES = ("deadline", "plant", "connection", "bill", "interest", "interruption", "liability")
CASES = [(name, case) for name in NAMES for case in worked_cases(name)]


@pytest.mark.parametrize("language", ["de", "en"])
def test_every_worked_case_gives_its_result_with_reasons(api, language):
    for name, case in CASES:
        answer = api().post(
            f"/api/v1/calculations/{name}/", case["input"], headers={"Accept-Language": language}
        )
        body = answer.json()
        assert {key: body[key] for key in case["expected"]} == case["expected"], case["name"]
        assert body["reasons"]
        assert all(reason["text"] and reason["basis"] for reason in body["reasons"]), case["name"]


@pytest.mark.parametrize(
    ("name", "change"),
    [
        ("deadline", {"rule": "someday"}),
        ("deadline", {"date": "9999-12-31"}),
        ("deadline", {"state": "XX"}),
        ("plant", {"module_kwp": "-1"}),
        ("plant", {"module_kwp": "NaN"}),
        ("plant", {"modul_kwp": "9"}),
        ("bill", {"last_day": "2022-01-01"}),
        ("bill", {"kwh": {"HT": 5}}),
        ("bill", {"prices": []}),
        ("interest", {"due_on": "2016-06-29"}),
        ("interruption", {"terms": "water"}),
        ("liability", {"fault": "none"}),
    ],
)
def test_bad_input_is_refused_by_field(api, name, change):
    answer = api().post(f"/api/v1/calculations/{name}/", worked_cases(name)[0]["input"] | change)
    assert (answer.status_code, answer.json().keys()) == (400, change.keys())


def test_without_a_state_the_utilitys_own_holidays_count(api, utility):
    answer = api().post(
        "/api/v1/calculations/deadline/", {"rule": "payment_due", "date": "2028-07-03"}
    )
    assert answer.json()["date"] == "2028-07-18"


def test_anonymous_calls_are_limited(api, monkeypatch):
    monkeypatch.setattr(AnonRateThrottle, "THROTTLE_RATES", {"anon": "2/min"})
    body = worked_cases("deadline")[0]["input"]
    answers = [api().post("/api/v1/calculations/deadline/", body).status_code for _ in range(3)]
    assert answers == [200, 200, 429]


def test_without_prices_the_published_sheet_is_used(api, utility):
    case = worked_cases("connection")[1]
    body = {name: value for name, value in case["input"].items() if name != "prices"}
    assert api().post("/api/v1/calculations/connection/", body).json()["gross"] == "4737.40"


def test_without_any_sheet_the_answer_says_so(api):
    answer = api().post("/api/v1/calculations/connection/", {"medium": "gas", "capacity_kw": "90"})
    assert (answer.status_code, answer.json()["reasons"][0]["code"]) == (409, "no_price_sheet")
