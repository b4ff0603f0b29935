from lce.views import days, downloads, elements, grids, months, pattern_actions, patterns, runs
from market.web import route

RUN, PATTERNS = "lce/runs/<int:pk>/", "lce/patterns/<int:pk>/"
PERIOD = f"{RUN}<day:day>/<int:period>/"

urlpatterns = [
    route("lce/", runs.AdviceList, name="lce", menu="LCE"),
    route(RUN, runs.RunPage, name="lce-run"),
    route(f"{RUN}periods.csv", downloads.PeriodsFile, name="lce-periods-file"),
    route(f"{RUN}branches.csv", downloads.BranchesFile, name="lce-branches-file"),
    route(f"{RUN}constraints.csv", downloads.ConstraintsFile, name="lce-constraints-file"),
    route(f"{RUN}inputs.zip", downloads.RunInputsZip, name="lce-inputs-zip"),
    route(f"{RUN}inputs/", runs.RunInputList, name="lce-inputs"),
    route(f"{RUN}inputs/<int:file>/", downloads.RunInputFile, name="lce-input-file"),
    route(f"{RUN}<day:day>/", days.DayPage, name="lce-day"),
    route(PERIOD, days.PeriodPage, name="lce-period"),
    route(f"{PERIOD}lines/", days.LineList, name="lce-lines"),
    route(f"{PERIOD}lines/<int:place>/", elements.LinePage, name="lce-line"),
    route(f"{PERIOD}constraints/<int:place>/", elements.ConstraintPage, name="lce-constraint"),
    route("lce/patterns/", patterns.PatternSetList, name="lce-pattern-sets", menu="Injection patterns"),
    route(PATTERNS, patterns.PatternSetPage, name="lce-patterns"),
    route(f"{PATTERNS}patterns.csv", patterns.PatternsFile, name="lce-patterns-file"),
    route(f"{PATTERNS}hubs.csv", patterns.HubsFile, name="lce-hubs-file"),
    route(f"{PATTERNS}unbalanced.csv", patterns.UnbalancedFile, name="lce-unbalanced-file"),
    route(f"{PATTERNS}shortfalls/", patterns.ShortfallList, name="lce-shortfalls"),
    route("lce/grids/", grids.GridList, name="lce-grids", menu="Normal grids"),
    route("lce/grids/<int:pk>/", grids.GridPage, name="lce-grid"),
    route("lce/grids/<int:pk>/files.zip", grids.GridFile, name="lce-grid-file"),
    route("admin/lce/", months.MonthList, name="lce-months", menu="LCE by month"),
    route("admin/lce/<month:month>/", months.MonthPage, name="lce-month"),
    route("admin/lce/<month:month>/run/", months.StartRun, name="lce-start-run"),
    route("admin/lce/<month:month>/amount/", months.AdviseAmount, name="lce-advise-amount"),
    route("admin/lce/runs/<int:pk>/advise/", runs.Advise, name="lce-advise"),
    route("admin/lce/files/", months.FileList, name="lce-files"),
    route("admin/lce/files/new/", months.UploadFiles, name="lce-upload-files"),
    route("admin/lce/files/<int:pk>/withdraw/", months.WithdrawFile, name="lce-withdraw-file"),
    route("admin/lce/grids/new/", grids.SupplyGrid, name="lce-supply-grid"),
    route("admin/lce/patterns/compute/", pattern_actions.ComputePatterns, name="lce-compute-patterns"),
    route("admin/lce/patterns/new/", pattern_actions.UploadPatterns, name="lce-upload-patterns"),
    route("admin/lce/patterns/<int:pk>/adopt/", pattern_actions.AdoptPatterns, name="lce-adopt-patterns"),
]
