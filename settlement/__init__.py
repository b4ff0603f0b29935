"""Hedge values, scaling, invoices and the ledger."""
