"""Where the demo's mail goes, as long as no mail server is set."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime
from email import message_from_bytes, policy
from email.utils import parsedate_to_datetime
from pathlib import Path
from uuid import uuid4

from django.conf import settings
from django.core.exceptions import ImproperlyConfigured
from django.core.mail import EmailMessage
from django.core.mail.backends.base import BaseEmailBackend

from contracts import clock
from contracts.parties.models import Utility


def _folder() -> Path:
    return Path(settings.DATA_DIR, "mailbox")


class Backend(BaseEmailBackend):
    def send_messages(self, email_messages: Sequence[EmailMessage]) -> int:
        if not Utility.current().is_demo:
            raise ImproperlyConfigured("EMAIL_URL is not set, so no mail can be sent.")
        _folder().mkdir(exist_ok=True)
        for message in email_messages:
            mail = message.message()
            written = parsedate_to_datetime(mail["Date"]).timestamp()  # the town's past sorts last
            draft = _folder() / f"{written:.0f}{clock.now():%d%H%M%S%f}-{uuid4().hex[:8]}.tmp"
            draft.write_bytes(mail.as_bytes())
            draft.rename(draft.with_suffix(".eml"))
        return len(email_messages)


@dataclass(frozen=True)
class Mail:
    key: str
    sender: str
    to: str
    subject: str
    sent_at: datetime
    text: str
    attachments: list[tuple[str, bytes]]


def newest_first() -> list[str]:
    return sorted((path.stem for path in _folder().glob("*.eml")), reverse=True)


def read(key: str) -> Mail:
    content = (_folder() / f"{key}.eml").read_bytes()
    message = message_from_bytes(content, policy=policy.default)
    body = message.get_body()
    return Mail(
        key=key,
        sender=message["From"],
        to=message["To"],
        subject=message["Subject"],
        sent_at=message["Date"].datetime,
        text=body.get_content() if body else "",
        attachments=[
            (part.get_filename() or "", part.get_content()) for part in message.iter_attachments()
        ],
    )
