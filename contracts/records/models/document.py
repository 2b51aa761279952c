from typing import Self

from django.db import models
from django.urls import reverse
from django.utils.text import slugify

from contracts import clock
from contracts.parties.actors import Actor
from contracts.records.models.dossier import Dossier


class DocumentQuerySet(models.QuerySet["Document"]):
    def visible_to(self, actor: Actor) -> Self:
        return self.filter(dossier__in=Dossier.objects.visible_to(actor))

    def for_lists(self) -> Self:
        """What a list shows, with `is_replaced` on an offer or protocol that no longer holds."""
        later = self.model.objects.filter(
            dossier=models.OuterRef("dossier"),
            kind=models.OuterRef("kind"),
            pk__gt=models.OuterRef("pk"),
        )
        is_revised = models.Q(models.Exists(later), kind__in=("offer", "protocol"))
        is_replaced = is_revised | models.Q(
            kind="offer", dossier__state__in=("declined", "expired")
        )
        shown = ("reference", "kind", "title", "created_at", "dossier")
        of = models.F("dossier__reference")
        return self.only(*shown).annotate(is_replaced=is_replaced, dossier_reference=of)


class Document(models.Model):
    """A frozen snapshot and the PDF made from it, once. A correction is a new document."""

    sealed_when = "OLD.sha256 <> '' OR OLD.snapshot <> NEW.snapshot"

    reference = models.CharField(max_length=20, unique=True)
    dossier = models.ForeignKey(Dossier, models.PROTECT, null=True, related_name="documents")
    """None for one that is published, such as a price sheet."""
    kind = models.CharField(max_length=40)
    title = models.CharField(max_length=200)
    template = models.CharField(max_length=100)
    snapshot = models.JSONField()
    snapshot_sha256 = models.CharField(max_length=64, db_index=True)
    created_at = models.DateTimeField(default=clock.now)
    file = models.FileField(blank=True)
    sha256 = models.CharField(max_length=64, blank=True)
    size = models.PositiveIntegerField(null=True, blank=True)

    objects = DocumentQuerySet.as_manager()

    class Meta:
        ordering = ["-pk"]

    def __str__(self) -> str:
        return self.title

    def get_absolute_url(self) -> str:
        return reverse("document", args=[self.reference])

    @property
    def is_ready(self) -> bool:
        return bool(self.sha256)

    @property
    def filename(self) -> str:
        name = slugify(self.title, allow_unicode=True)
        return f"{name}-{self.dossier.reference}.pdf" if self.dossier else f"{name}.pdf"
