"""Bank statements in, and printed invoices out."""
