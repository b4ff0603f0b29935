from hedging.views import calculator, influence, monitoring, portfolio, reclearing, studies
from market.web import route

urlpatterns = [
    route("hedging/", calculator.Calculator, name="hedge-calculator", menu="Hedging"),
    route("monitoring/", monitoring.Volumes, name="monitoring", menu="Monitoring"),
    route("monitoring/auctions/", monitoring.AuctionVolumes, name="auction-volumes", menu="Volumes traded"),
    route("monitoring/concentration/", monitoring.Concentration, name="concentration", menu="Concentration"),
    route("monitoring/payouts/", monitoring.PathOutcomes, name="path-payouts", menu="Prices and payouts"),
    route("monitoring/payouts/products/", monitoring.ProductOutcomes, name="product-payouts"),
    route("portal/portfolio/", portfolio.PortfolioPage, name="portfolio", menu="Your portfolio"),
    route("portal/portfolio/positions/", portfolio.PositionList, name="portfolio-positions"),
    route("portal/declarations/", influence.OwnDeclarations, name="own-declarations", menu="Generation and load"),
    route("portal/declarations/new/", influence.Declare, name="declare-plant"),
    route("portal/declarations/<int:pk>/withdraw/", influence.WithdrawDeclaration, name="withdraw-declaration"),
    route("admin/monitoring/positions/", influence.LargePositions, name="large-positions", menu="Large positions"),
    route("admin/monitoring/influence/", influence.Influence, name="price-influence", menu="Who could move a price"),
    route("admin/monitoring/influence/declarations/", influence.AllDeclarations, name="all-declarations"),
    route("admin/studies/", studies.StudyList, name="studies", menu="Adequacy studies"),
    route("admin/studies/adequacy/new/", studies.StartAdequacy, name="start-adequacy-study"),
    route("admin/studies/adequacy/<int:pk>/", studies.AdequacyPage, name="adequacy-study"),
    route("admin/studies/adequacy/<int:pk>/months/", studies.ReplayList, name="adequacy-months"),
    route("admin/studies/reclearing/new/", reclearing.StartReclearing, name="start-reclearing"),
    route("admin/studies/reclearing/<int:pk>/", reclearing.ReclearingPage, name="reclearing-study"),
    route("admin/studies/reclearing/<int:pk>/products/", reclearing.ChangeList, name="reclearing-products"),
]
