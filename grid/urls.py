from grid.views import coverage, grids, prices, versions
from market.web import route

urlpatterns = [
    route("prices/", prices.PricePage, name="prices", menu="Prices"),
    route("prices/half-hourly/", prices.PriceList, name="half-hourly-prices", menu="Half-hourly"),
    route("prices/coverage/", coverage.CoveragePage, name="price-coverage", menu="Coverage"),
    route("prices/versions/", versions.VersionList, name="price-versions", menu="Versions"),
    route("prices/versions/<int:pk>/", versions.VersionPage, name="price-version"),
    route("prices/versions/<int:pk>/corrections/", versions.CorrectionList, name="price-corrections"),
    route("admin/prices/upload/", versions.UploadPrices, name="upload-prices", menu="Upload prices"),
    route("grid/", grids.GridList, name="grids", menu="Grid"),
    route("grid/<int:pk>/", grids.GridPage, name="grid"),
    route("grid/<int:pk>/hubs/", grids.HubList, name="grid-hubs"),
    route("grid/<int:pk>/branches/", grids.BranchList, name="grid-branches"),
    route("grid/<int:pk>/contingencies/", grids.ContingencyList, name="grid-contingencies"),
    route("grid/<int:pk>/group-limits/", grids.GroupLimitList, name="grid-group-limits"),
    route("grid/<int:pk>/download/", grids.DownloadGrid, name="download-grid"),
    route("admin/grids/new/", grids.AddGrid, name="add-grid"),
]
