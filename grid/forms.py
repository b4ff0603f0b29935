"""The fields of any form that takes a grid's files."""

from collections.abc import Mapping
from typing import Any

from django import forms

from grid.formats.any_grid import read_grid
from grid.formats.conversion import ImportedGrid, ImportOptions
from grid.prices import Hub, read_hubs
from market.web.fields import UploadField, UploadsField


class GridFilesForm(forms.Form):
    files = UploadsField(  # type: ignore[assignment]  # Django moves it to `fields`
        label="Grid files",
        help_text="branches.csv, with hubs.csv, contingencies.csv and group_limits.csv if there are any; "
        "a workbook with a sheet for each; a MATPOWER .m file; or a vSPD .gdx file. They may be zipped.",
    )
    hubs_file = UploadField(
        label="Hubs",
        required=False,
        help_text="MATPOWER and vSPD: the columns hub, node and weight. A MATPOWER node is a bus number.",
    )
    emergency_factor = forms.FloatField(
        required=False,
        min_value=1,
        max_value=10,
        help_text="MATPOWER and vSPD: make each emergency limit this many times the normal one, such as 1.1.",
    )
    zero_reactance = forms.FloatField(
        label="Reactance in place of zero", required=False, help_text="MATPOWER: a small one, such as 0.0001."
    )
    trading_period = forms.IntegerField(
        required=False, min_value=1, max_value=50, help_text="vSPD: the period to take. By default, the file's first."
    )
    without_contingency_constraints = forms.BooleanField(
        label="Leave out contingency constraints",
        required=False,
        help_text="vSPD: those that the system operator's contingency analysis made for that one period.",
    )


def read_upload(data: dict[str, Any], *, hubs: Mapping[str, Hub] | None = None) -> ImportedGrid:
    """Take `GridFilesForm`'s fields out of a form's cleaned data, and read the grid.

    `hubs` are placed on a vSPD grid, whose nodes are the market's, unless the form names others.
    """
    given = {name: data.pop(name, None) for name in GridFilesForm.base_fields}
    options = ImportOptions(
        hubs=read_hubs(given["hubs_file"]) if given["hubs_file"] else None,
        emergency_factor=given["emergency_factor"],
        zero_reactance=given["zero_reactance"],
        period=given["trading_period"],
        contingency_constraints=not given["without_contingency_constraints"],
    )
    return read_grid(given["files"], options, market_hubs=hubs)
