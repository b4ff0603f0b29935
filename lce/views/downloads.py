"""A run's files: the same that `ftr lce --details` writes, and its inputs."""

from typing import ClassVar

from django.db.models import QuerySet
from django.shortcuts import get_object_or_404

from lce.formats.report import periods_csv
from lce.models import Run
from lce.queries.months import runs_for
from market.files import read_file
from market.roles import PUBLIC
from market.tables import csv_chunks
from market.tables.archive import zip_chunks
from market.web import DownloadPage, File, Page


class AboutRun(Page):
    def scope(self) -> QuerySet[Run]:
        return runs_for(self.user)


class PeriodsFile(AboutRun, DownloadPage):
    title = "Periods (CSV)"
    intro = "Each trading period's amounts, in dollars."
    roles = PUBLIC
    media_type = "text/csv; charset=utf-8"

    def is_available(self) -> bool:
        return self.object.finished_at is not None

    def file(self) -> File:
        periods = [period for result in self.object.days.all() for period in result.periods]
        return File(f"lce-{self.object.month:%Y-%m}-periods.csv", periods_csv(periods))


class BranchesFile(PeriodsFile):
    title = "Lines (CSV)"
    intro = "The figures behind the amount of every HVDC link, and of every AC line that pays, in each dispatch case."
    kind: ClassVar[str] = "branches"

    def file(self) -> File:
        from lce.formats.details import detail_rows

        results = list(self.object.days.exclude(**{self.kind: None}).select_related(self.kind))
        days = ((result.trading_date, read_file(getattr(result, self.kind)).data) for result in results)
        return File(f"lce-{self.object.month:%Y-%m}-{self.kind}.csv", csv_chunks(*detail_rows(self.kind, days)))


class ConstraintsFile(BranchesFile):
    title = "Constraints (CSV)"
    intro = "The figures behind the amount of every binding constraint, in each dispatch case."
    kind = "constraints"


class RunInputsZip(PeriodsFile):
    title = "Inputs (zip)"
    intro = "Every pricing file that the run used, for `ftr lce`."
    media_type = "application/zip"

    def file(self) -> File:
        inputs = list(self.object.inputs.select_related("stored"))
        sources = ((file.pk, read_file(file.stored)) for file in inputs)
        files = ((f"{pk}/{source.base_name}", source.data) for pk, source in sources)
        return File(f"lce-{self.object.month:%Y-%m}-inputs.zip", zip_chunks(files))


class RunInputFile(AboutRun, DownloadPage):
    title = "An input file of a run"
    roles = PUBLIC

    def file(self) -> File:
        source = read_file(get_object_or_404(self.object.inputs, pk=self.kwargs["file"]).stored)
        return File(source.base_name, source.data)
