import pytest
from django.db import IntegrityError, connection, transaction

from contracts.cases import services as cases
from contracts.plants import services as plants
from contracts.plants.models import PlantApplication
from contracts.records import documents
from contracts.records.errors import ConflictError, NotAllowedError
from contracts.records.models import Document, JournalEntry, NumberRange, OutboxItem
from contracts.records.transitions import options
from tests import story
from tests.racing import race


@pytest.mark.usefixtures("_committing")
def test_of_approving_and_refusing_at_once_one_wins(clerk):
    application = story.submitted()

    results = race(
        lambda: plants.approve(application=application, actor=clerk),
        lambda: plants.refuse(
            application=application, actor=clerk, ground="other_grid", explanation="Zu weit."
        ),
    )

    assert sum(isinstance(result, ConflictError) for result in results) == 1
    assert application.journal.filter(source="submitted").count() == 1
    assert len(story.mails()) == 2  # the receipt and one decision


@pytest.mark.usefixtures("_committing")
def test_a_double_click_begins_one_draft_and_sends_it_once(customer):
    def begin():
        return cases.start_application(
            PlantApplication, actor=customer, changes=story.answers(), form_key="same"
        )

    first, _second = race(begin, begin)
    race(*[lambda: cases.submit(application=first, actor=customer)] * 2)

    assert PlantApplication.objects.get().journal.count() == 1
    assert len(story.mails()) == 1


@pytest.mark.usefixtures("_committing")
def test_numbers_have_no_gap_when_one_of_many_rolls_back():
    def draw(keep):
        with transaction.atomic():
            number = NumberRange.draw("test")
            transaction.set_rollback(not keep)
        return number if keep else None

    drawn = race(*[lambda keep=index != 3: draw(keep) for index in range(8)])

    assert sorted(filter(None, drawn)) == list(range(1, 8))


@pytest.mark.usefixtures("_committing")
def test_celery_hears_nothing_before_the_commit_or_after_a_rollback(utility, announced):
    with transaction.atomic():
        story.submitted()
        transaction.set_rollback(True)
    assert (announced, OutboxItem.objects.count()) == ([], 0)

    with transaction.atomic():
        story.submitted()
        assert announced == []
    assert len(announced) == OutboxItem.objects.count() == 2


def test_the_journal_says_who_moved_what_from_where_to_where(clerk):
    entry = story.approved().journal.last()
    assert (entry.actor, entry.source, entry.target) == (clerk, "submitted", "approved")
    assert str(entry) == "Anschluss zugesagt"


@pytest.mark.parametrize("name", ["kunde", "installateur", "vertrieb", "buchhaltung"])
def test_only_the_grid_approves(utility, name):
    with pytest.raises(NotAllowedError):
        plants.approve(application=story.submitted(), actor=story.account(name))


def test_buttons_follow_state_and_role(customer, clerk, stranger):
    application = story.submitted()

    def open_to(user):
        return {name for name, option in options(application, user).items() if option.is_open}

    assert open_to(customer) == {"withdraw"}
    assert open_to(clerk) == {"approve", "refuse", "request_items", "withdraw"}
    assert open_to(stranger) == set()


def test_the_state_cannot_be_assigned(utility):
    with pytest.raises(AttributeError):
        story.submitted().state = "approved"


@pytest.mark.parametrize(
    "tamper",
    [
        lambda: JournalEntry.objects.update(note="anders"),
        lambda: JournalEntry.objects.all().delete(),
        lambda: Document.objects.update(snapshot={}),
        lambda: connection.cursor().execute("DELETE FROM records_document"),
        lambda: documents.render(Document.objects.get()) or Document.objects.update(sha256="0"),
    ],
)
def test_after_all_migrations_the_database_refuses_to_alter_the_record(utility, tamper):
    story.submitted()
    with pytest.raises(IntegrityError, match="is sealed"), transaction.atomic():
        tamper()
