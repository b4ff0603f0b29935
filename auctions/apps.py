from django.apps import AppConfig


class AuctionsConfig(AppConfig):
    name = "auctions"
    verbose_name = "Auctions"

    def ready(self) -> None:
        from auctions.operations.bidding import withdraw_offers
        from register import hooks

        hooks.withdraw_offers(withdraw_offers)
