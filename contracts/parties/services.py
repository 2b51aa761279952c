from datetime import timedelta

from contracts import clock
from contracts.parties import tokens
from contracts.parties.models import ApiToken, Role, User


def create_token(*, user: User, valid_days: int) -> str:
    token, digest = tokens.new_token()
    expires_at = clock.now() + timedelta(days=valid_days)
    ApiToken.objects.create(user=user, digest=digest, expires_at=expires_at)
    return token


def find_token_user(*, token: str) -> User | None:
    return User.objects.filter(
        is_active=True, tokens__digest=tokens.digest(token), tokens__expires_at__gt=clock.now()
    ).first()


def forget_unconfirmed_addresses() -> None:
    """Asking for a sign-in code reserves a row. Only entering the code makes it an account."""
    User.objects.filter(
        role=Role.CUSTOMER,
        last_login=None,
        customers=None,
        tokens=None,
        created_at__lt=clock.now() - timedelta(days=1),
    ).delete()
