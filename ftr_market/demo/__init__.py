"""`ftr demo`: a sample market to try."""
