"""A firm's users. Joining takes the invited person's own click, since it changes their account."""

from datetime import timedelta

from django.core import signing
from django.urls import reverse

from contracts.installers.models import RegisterEntry
from contracts.law.reasons import Reason
from contracts.parties.actors import firm_of
from contracts.parties.models import Customer, InstallerFirm, Role, User
from contracts.records import notices
from contracts.records.errors import ConflictError, NotAllowedError

INVITATION_LIFETIME = timedelta(days=14)
_SALT = "installers.invitation"


def invite(*, actor: User, email: str) -> None:
    firm = firm_of(actor)
    if firm is None:
        raise NotAllowedError
    token = signing.dumps([firm.pk, actor.pk, email.lower()], salt=_SALT)
    context = {"firm": firm, "days": INVITATION_LIFETIME.days}
    link = reverse("installer_join", args=[token])
    notices.send_mail("invitation", context, to=email.lower(), link=link, is_secret=True)


def find_invitation(*, token: str, user: User) -> InstallerFirm | None:
    """It holds for the invited address only, and only while its sender is in the firm."""
    try:
        firm, sender, email = signing.loads(token, salt=_SALT, max_age=INVITATION_LIFETIME)
    except signing.BadSignature:
        return None
    if email != user.email or user.is_staff:
        return None
    return InstallerFirm.objects.filter(pk=firm, users=sender).first()


def join(*, token: str, user: User) -> None:
    firm = find_invitation(token=token, user=user)
    if firm is None:
        raise NotAllowedError
    if user.firm_id not in (None, firm.pk):
        raise ConflictError(Reason("in_another_firm"))
    User.objects.filter(pk=user.pk).update(firm=firm, role=Role.INSTALLER)


def remove_member(*, actor: User, member: User) -> None:
    """Nobody removes themselves, so a firm always keeps a user."""
    firm = firm_of(actor)
    if firm is None or member.firm != firm or member == actor:
        raise NotAllowedError
    User.objects.filter(pk=member.pk).update(firm=None, role=Role.CUSTOMER)
    entries = RegisterEntry.objects.filter(installer=firm)
    Customer.objects.filter(user=member, dossiers__in=entries.values("pk")).update(user=actor)
