"""The final pricing schedule's files, indexed by trading day."""

from django.db import models

from market.models import AppendOnly, StoredFile, User


class PricingFile(AppendOnly):
    stored = models.ForeignKey(StoredFile, models.PROTECT, related_name="+")
    kind = models.CharField(max_length=30)  # a `lce.formats.files.Kind`
    first_date = models.DateField()
    last_date = models.DateField()
    uploaded_by = models.ForeignKey(User, models.PROTECT, null=True, related_name="+")
    uploaded_at = models.DateTimeField()

    class Meta:
        ordering = ["first_date", "id"]

    def __str__(self) -> str:
        return self.stored.name


class DayFile(models.Model):
    """What one file says about one day. It counts until it is replaced or withdrawn."""

    file = models.ForeignKey(PricingFile, models.PROTECT, related_name="days")
    trading_date = models.DateField(db_index=True)
    digest = models.CharField(max_length=64)
    # A table's parsed rows for this day, so that a month's table is not parsed once for each day. A GDX file has none.
    rows = models.ForeignKey(StoredFile, models.PROTECT, null=True, related_name="+")
    withdrawn_at = models.DateTimeField(null=True)

    class Meta:
        ordering = ["trading_date", "id"]
        constraints = [models.UniqueConstraint(fields=["file", "trading_date"], name="lce_file_day_once")]

    def __str__(self) -> str:
        return f"{self.file} on {self.trading_date}"
