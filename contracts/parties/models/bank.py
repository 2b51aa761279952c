from django.db import models
from django.utils.translation import gettext_lazy as _

from contracts.parties.models.customers import Customer
from contracts.parties.models.utility import Company
from contracts.parties.validators import validate_iban


class BankMandate(models.Model):
    """A SEPA core mandate. Another account is another mandate, so a row never changes its IBAN."""

    customer = models.ForeignKey(Customer, models.PROTECT, related_name="mandates")
    company = models.ForeignKey(Company, models.PROTECT, related_name="+")
    reference = models.CharField(_("mandate reference"), max_length=35, unique=True)
    holder = models.CharField(_("account holder"), max_length=170)
    iban = models.CharField("IBAN", max_length=34, validators=[validate_iban], db_index=True)
    signed_on = models.DateField()
    revoked_on = models.DateField(null=True, blank=True)

    def __str__(self) -> str:
        return self.reference

    @property
    def masked_iban(self) -> str:
        return masked(self.iban)


def masked(iban: str) -> str:
    """Enough to know one's own account by, for mails and pages."""
    return f"{iban[:4]} … {iban[-4:]}" if iban else ""
