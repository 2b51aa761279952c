from typing import Any

from allauth.mfa.models import Authenticator
from django.core.management import CommandError, CommandParser

from portal.management.base import DataCommand


class Command(DataCommand):
    help = "For an administrator who has lost both the app and the recovery codes."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("email")

    def handle(self, *, email: str, **options: Any) -> None:
        if not Authenticator.objects.filter(user__email=email.strip().lower()).delete()[0]:
            raise CommandError(f"No account with the address {email} has a second factor.")
        self.stdout.write("They set it up anew when they next sign in.")
