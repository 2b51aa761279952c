import pytest

from tests.production.installation import Installation


@pytest.fixture
def installation(tmp_path):
    """Makes empty installations: on PostgreSQL if the tests run on it, unless told otherwise."""
    made = []

    def make(**options):
        made.append(Installation(tmp_path / f"installation-{len(made)}", **options))
        return made[-1]

    yield make
    for each in made:
        each.remove()
