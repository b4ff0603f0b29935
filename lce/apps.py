from django.apps import AppConfig


class LceConfig(AppConfig):
    name = "lce"
    verbose_name = "Loss and constraint excess"
