import json

import pytest
import schemathesis
from django.core.cache import cache
from django.core.signals import request_finished, request_started
from django.core.wsgi import get_wsgi_application
from django.db import close_old_connections, transaction
from drf_spectacular.generators import SchemaGenerator
from hypothesis import HealthCheck, Phase, given, seed, settings

from contracts.parties.services import create_token
from contracts.records.models import Dossier
from tests import books, story


@pytest.fixture(scope="module")
def schema():
    return json.loads(json.dumps(SchemaGenerator().get_schema(public=True), default=str))


def resolved(part, whole):
    while "$ref" in part or len(part.get("allOf", ())) == 1:
        part = (
            whole["components"]["schemas"][part["$ref"].rpartition("/")[2]]
            if "$ref" in part
            else {**part["allOf"][0]}
        )
    return part


def shape_breaks(old, new, schemas, at, *, is_sent):
    old, new = resolved(old, schemas[0]), resolved(new, schemas[1])
    if old.get("type") != new.get("type"):
        yield f"{at}: another type"
    if is_sent and (
        set(new.get("required", ())) - set(old.get("required", ()))
        or set(old.get("enum", ())) - set(new.get("enum", old.get("enum", ())))
    ):
        yield f"{at}: asks for more, or takes less"
    if "items" in old:
        yield from shape_breaks(old["items"], new.get("items", {}), schemas, at, is_sent=is_sent)
    for name, part in old.get("properties", {}).items():
        if name in new.get("properties", {}):
            yield from shape_breaks(
                part, new["properties"][name], schemas, f"{at} {name}", is_sent=is_sent
            )
        else:
            yield f"{at} {name}: gone"


def breaks(old, new):
    def body(part):
        return part.get("content", {}).get("application/json", {}).get("schema", {})

    for path, methods in old["paths"].items():
        for method, before in methods.items():
            at, now = f"{method} {path}", new["paths"].get(path, {}).get(method)
            if now is None:
                yield f"{at}: gone"
                continue
            if {each["name"] for each in before.get("parameters", ())} - {
                each["name"] for each in now.get("parameters", ())
            }:
                yield f"{at}: a parameter is gone"
            yield from shape_breaks(
                body(before.get("requestBody", {})),
                body(now.get("requestBody", {})),
                (old, new),
                at,
                is_sent=True,
            )
            for code, answer in before["responses"].items():
                yield from shape_breaks(
                    body(answer),
                    body(now["responses"].get(code, {})),
                    (old, new),
                    at,
                    is_sent=False,
                )


@pytest.mark.parametrize(
    "release", sorted((story.DATA / "releases").iterdir()), ids=lambda each: each.name
)
def test_no_release_is_broken(db, schema, release):
    released = json.loads((release / "openapi.json").read_text())
    assert list(breaks(released, schema)) == []

    released["paths"]["/api/v1/gone/"] = {"get": {}}
    released["components"]["schemas"]["BillAnswer"]["properties"]["tip"] = {"type": "string"}
    released["components"]["schemas"]["InterestQuestionRequest"]["required"].pop()
    assert len(list(breaks(released, schema))) == 3


@pytest.mark.slow
@pytest.mark.usefixtures("_plain_pdfs")
def test_schemathesis_finds_no_server_error(monday, administrator, schema, request):
    for signal in (request_started, request_finished):  # as Django's own test client does
        signal.disconnect(close_old_connections)
        request.addfinalizer(lambda signal=signal: signal.connect(close_old_connections))
    books.take_over("prices", "contracts")
    story.concluded()
    story.submitted()
    story.connection()
    headers, app = (
        {"Authorization": f"Token {create_token(user=administrator, valid_days=1)}"},
        get_wsgi_application(),
    )
    real = {
        "contracts": "V-",
        "accounts": "V-",
        "plant-applications": "EA-",
        "connection-applications": "NA-",
    }
    errors, calls = set(), []

    for found in schemathesis.openapi.from_dict(schema).get_all_operations():
        operation = found.ok()
        prefix = real.get(operation.path.split("/")[3], "none")
        dossier = Dossier.objects.filter(reference__startswith=prefix).first()

        @seed(9)
        @settings(
            max_examples=4,
            database=None,
            deadline=None,
            phases=[Phase.generate],
            suppress_health_check=list(HealthCheck),
        )
        @given(operation.as_strategy())
        def call(dossier, case):
            if dossier and "reference" in (case.path_parameters or {}):
                case.path_parameters["reference"] = dossier.reference
            cache.clear()
            with transaction.atomic():
                calls.append(code := case.call(app=app, headers=headers).status_code)
                transaction.set_rollback(True)
            if code >= 500:
                errors.add(
                    f"{case.operation.label}: {case.path_parameters} {case.query} "
                    f"{case.body!r:.300}"
                )

        call(dossier)
    assert errors == set()
    assert len(calls) > 400
    assert {200, 400, 404, 409} <= set(calls)
