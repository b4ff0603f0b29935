"""The REST API: every page's route again under /api/v1/, with the same roles, forms and operations."""
