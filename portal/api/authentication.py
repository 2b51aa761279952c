from typing import Any

from django.utils.translation import gettext as _
from rest_framework import authentication
from rest_framework.exceptions import AuthenticationFailed

from contracts.parties.services import find_token_user


class TokenAuthentication(authentication.TokenAuthentication):
    def authenticate_credentials(self, key: str) -> tuple[Any, Any]:
        user = find_token_user(token=key)
        if user is None:
            raise AuthenticationFailed(_("The token is unknown or has expired."))
        return user, None
