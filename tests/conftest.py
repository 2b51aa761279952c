from pathlib import Path

import pytest
from django.core.cache import cache
from django.utils import translation
from rest_framework.test import APIClient

from contracts.parties.models import User, Utility
from contracts.parties.services import create_token
from contracts.records import pdf, seals
from portal.celery import app
from portal.demo import sample
from tests import story, trade


@pytest.fixture(autouse=True)
def _clean_slate(settings, tmp_path):
    settings.DATA_DIR = tmp_path
    settings.MEDIA_ROOT = tmp_path / "files"
    cache.clear()
    with translation.override("de"):
        yield


@pytest.fixture(autouse=True)
def announced(monkeypatch):
    """What Celery was told. Only the demo command's test runs a broker and workers."""
    calls = []
    monkeypatch.setattr(app, "send_task", lambda name, **options: calls.append(options))
    return calls


@pytest.fixture
def _plain_pdfs(monkeypatch):
    """For tests about delivery, in which laying out real pages would only cost time."""
    monkeypatch.setattr(pdf, "render", lambda template, snapshot: story.picture("PDF"))


@pytest.fixture
def _committing(transactional_db):
    """For tests with real commits. Emptying the tables afterwards needs the seals lifted."""
    yield
    seals.lift("default")


@pytest.fixture
def utility(db):
    sample.create_utility()
    return Utility.current()


@pytest.fixture
def travel(time_machine):
    """Go to noon of a day."""

    def go(day):
        time_machine.move_to(f"{day} 11:00 +00:00")

    return go


@pytest.fixture
def customer(utility):
    return story.account("kunde")


@pytest.fixture
def stranger(utility):
    return User.objects.for_email("fremd@example.org")


@pytest.fixture
def clerk(utility):
    return story.account("netz")


@pytest.fixture
def seller(utility):
    return story.account("vertrieb")


@pytest.fixture
def monday(utility, travel):
    travel("2027-01-11")


@pytest.fixture
def installer(utility):
    return trade.installer()


@pytest.fixture
def administrator(utility):
    return story.account("admin")


@pytest.fixture
def api():
    def client_for(user=None):
        client = APIClient()
        if user:
            client.credentials(
                HTTP_AUTHORIZATION=f"Token {create_token(user=user, valid_days=999)}"
            )
        return client

    return client_for


@pytest.fixture
def signed_in(client):
    return lambda user: story.sign_in(client, user)


@pytest.fixture(scope="session")
def public_files():
    """Other people's sample files, which are not ours to ship."""
    folder = Path(__file__).resolve().parents[2] / "shared" / "public"
    if not folder.is_dir():
        pytest.skip("The public sample files are not beside this checkout.")
    return folder


@pytest.fixture
def accountant(utility):
    return story.account("buchhaltung")
