from typing import Any

from django.http import HttpRequest

from portal.demo.accounts import ACCOUNTS


def accounts(request: HttpRequest) -> dict[str, Any]:
    return {"demo_accounts": ACCOUNTS}
