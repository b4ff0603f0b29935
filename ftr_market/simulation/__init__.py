"""`ftr simulate`: an invented market, played through the real operations and checked after every step."""
