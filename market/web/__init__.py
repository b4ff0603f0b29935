"""The few kinds of page that every app is made of. Each is declared once, and serves HTML, CSV and the API."""

from market.web.actions import ActionPage, CalculatorPage, Done
from market.web.charts import Chart, Series
from market.web.details import DetailPage, Table
from market.web.downloads import DownloadPage, File
from market.web.lists import ListPage
from market.web.pages import Page
from market.web.routes import route

__all__ = [
    "ActionPage",
    "CalculatorPage",
    "Chart",
    "DetailPage",
    "Done",
    "DownloadPage",
    "File",
    "ListPage",
    "Page",
    "Series",
    "Table",
    "route",
]
