"""Bank statements and bipole outages in, and printed invoices out."""
