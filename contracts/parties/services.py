from datetime import timedelta

from contracts import clock
from contracts.law import identifiers
from contracts.parties import tokens
from contracts.parties.models import ApiToken, Customer, Role, User


def create_token(*, user: User, valid_days: int) -> str:
    token, digest = tokens.new_token()
    expires_at = clock.now() + timedelta(days=valid_days)
    ApiToken.objects.create(user=user, digest=digest, expires_at=expires_at)
    return token


def find_token_user(*, token: str) -> User | None:
    return User.objects.filter(
        is_active=True, tokens__digest=tokens.digest(token), tokens__expires_at__gt=clock.now()
    ).first()


def new_link_code(customer: Customer) -> str:
    """For a letter. With it and the customer number, an account takes the customer over."""
    code = tokens.readable(groups=3)
    customer.link_digest = tokens.digest(identifiers.compact(code))
    customer.link_sent_on = clock.today()
    customer.save(update_fields=["link_digest", "link_sent_on"])
    return code


def forget_unconfirmed_addresses() -> None:
    """Asking for a sign-in code reserves a row. Only entering the code makes it an account."""
    since = clock.now() - timedelta(days=1)
    User.objects.never_used().filter(role=Role.CUSTOMER, created_at__lt=since).delete()
