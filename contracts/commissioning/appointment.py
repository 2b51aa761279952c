"""A commissioning's appointment as a calendar file."""

from datetime import UTC, datetime, timedelta

from django.conf import settings
from django.utils import timezone
from icalendar import Calendar, Event

from contracts import clock
from contracts.commissioning.models import Commissioning

USUAL_LENGTH = timedelta(hours=1)


def calendar_file(case: Commissioning) -> bytes:
    """A later file for the same case replaces the entry in the calendar."""
    event, link = Event(), settings.BASE_URL + case.get_absolute_url()
    event.add("uid", link)
    event.add("sequence", case.journal.filter(event="confirm").count())
    event.add("dtstamp", clock.now())
    event.add("summary", f"{case.summary} ({case.customer.name})")
    event.add("location", case.site.address)
    event.add("url", link)
    if case.starts_at:
        start = timezone.make_aware(datetime.combine(case.planned_on, case.starts_at))
        event.add("dtstart", start.astimezone(UTC))
        event.add("duration", USUAL_LENGTH)
    else:
        event.add("dtstart", case.planned_on)
    calendar = Calendar()
    calendar.add("prodid", "-//Anschlusswerk//DE")
    calendar.add("version", "2.0")
    calendar.add_component(event)
    return bytes(calendar.to_ical())
