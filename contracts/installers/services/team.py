"""A firm's users. Joining takes the invited person's own click, since it changes their account."""

from datetime import timedelta

from django.db.models import F
from django.urls import reverse

from contracts import clock
from contracts.installers.models import Invitation, RegisterEntry, registered_firms
from contracts.law.reasons import Reason
from contracts.parties import tokens
from contracts.parties.actors import firm_of
from contracts.parties.models import Customer, InstallerFirm, Role, User
from contracts.records import notices
from contracts.records.errors import ConflictError, NotAllowedError

INVITATION_LIFETIME = timedelta(days=14)


def invite(*, actor: User, email: str) -> None:
    firm = firm_of(actor)
    if firm is None:
        raise NotAllowedError
    token, digest = tokens.new_token()
    details = {"sender": actor, "digest": digest, "expires_at": clock.now() + INVITATION_LIFETIME}
    firm.invitations.update_or_create(email=email.lower(), defaults=details)
    context = {"firm": firm, "days": INVITATION_LIFETIME.days}
    link = reverse("installer_join", args=[token])
    notices.send_mail("invitation", context, to=email.lower(), link=link, is_secret=True)


def find_invitation(*, token: str, user: User) -> InstallerFirm | None:
    """It holds for the invited address only, and only while its sender is in the firm."""
    valid = Invitation.objects.filter(
        digest=tokens.digest(token), email=user.email, expires_at__gt=clock.now()
    )
    found = valid.filter(sender__firm=F("firm")).first()
    return found.firm if found and not user.is_staff else None


def revoke_invitation(*, actor: User, email: str) -> None:
    Invitation.objects.filter(firm=firm_of(actor), email=email).delete()


def join(*, token: str, user: User) -> None:
    firm = find_invitation(token=token, user=user)
    if firm is None:
        raise NotAllowedError
    if user.firm_id not in (None, firm.pk):
        raise ConflictError(Reason("in_another_firm"))
    User.objects.filter(pk=user.pk).update(firm=firm, role=Role.INSTALLER)
    firm.invitations.filter(email=user.email).delete()


def remove_member(*, actor: User, member: User) -> None:
    """Nobody removes themselves, so a firm always keeps a user."""
    firm = firm_of(actor)
    if firm is None or member.firm != firm or member == actor:
        raise NotAllowedError
    User.objects.filter(pk=member.pk).update(firm=None, role=Role.CUSTOMER)
    _hand_over(firm, member, actor)


def _hand_over(firm: InstallerFirm, member: User, heir: User) -> None:
    entries = RegisterEntry.objects.filter(installer=firm)
    Customer.objects.filter(user=member, dossiers__in=entries.values("pk")).update(user=heir)


def leave(user: User) -> None:
    """Before an account is closed. A firm that is on the register keeps a user."""
    if (firm := firm_of(user)) is None:
        return
    if heir := User.objects.filter(firm=firm, is_active=True).exclude(pk=user.pk).first():
        _hand_over(firm, user, heir)
    elif registered_firms(clock.today()).filter(pk=firm.pk).exists():
        raise ConflictError(Reason("last_of_firm"))
