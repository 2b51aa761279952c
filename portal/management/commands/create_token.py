from typing import Any

from django.core.management import BaseCommand, CommandError, CommandParser

from contracts.parties.models import User
from contracts.parties.services import create_token


class Command(BaseCommand):
    help = "Print a new API token for an account. It is not stored, so it is shown only once."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("email")
        parser.add_argument("--days", type=int, default=365, help="How long it is valid.")

    def handle(self, *, email: str, days: int, **options: Any) -> None:
        if not 1 <= days <= 3650:
            raise CommandError("--days must be between 1 and 3650.")
        user = User.objects.filter(email=email.strip().lower(), is_active=True).first()
        if user is None:
            raise CommandError(f"There is no active account with the address {email}.")
        self.stdout.write(create_token(user=user, valid_days=days))
