from django.db import models, transaction


class NumberRange(models.Model):
    """A counter without gaps: a number that is rolled back is given out again."""

    code = models.CharField(max_length=60, unique=True)
    last = models.PositiveBigIntegerField()

    def __str__(self) -> str:
        return self.code

    @classmethod
    def draw(cls, code: str, *, first: int = 1) -> int:
        """The next number. The counter stays locked until the caller's transaction ends."""
        with transaction.atomic():
            counter, _ = cls.objects.select_for_update().get_or_create(
                code=code, defaults={"last": first - 1}
            )
            counter.last += 1
            counter.save()
        return counter.last
