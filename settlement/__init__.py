"""The clearing manager's side: hedge values, scaling, invoices and the ledger (clauses 14.36 to 14.73)."""
