import csv
from unittest import mock

import pytest

from ftr_market.cli import main
from market.tables import write_folder
from tests.lce import cases


class Command:
    """Runs in this process, which spares the imports."""

    def __init__(self, folder):
        self.folder, self.out, self.patterns = folder / "in", folder / "out", folder / "p.csv"
        self.patterns.write_bytes(cases.PATTERNS_CSV)

    def write(self, files):
        write_folder(self.folder, {name: t.encode() if isinstance(t, str) else t for name, t in files.items()})

    def arguments(self, *options):
        return ["lce", *map(str, [self.folder, "--patterns", self.patterns, "--out", self.out, *options])]

    def periods(self, *options):
        with mock.patch("sys.argv", ["ftr", *self.arguments("--workers", 1, *options)]):
            main()
        return self.rows("periods.csv")

    def rows(self, name):
        return list(csv.DictReader((self.out / name).read_text().splitlines()))

    def totals(self):
        return [float(row["total"]) for row in self.periods()]

    def refusal(self):
        with pytest.raises(SystemExit) as stopped:
            self.periods()
        assert not self.out.exists()
        return stopped.value.code


@pytest.fixture
def command(tmp_path):
    return Command(tmp_path)
