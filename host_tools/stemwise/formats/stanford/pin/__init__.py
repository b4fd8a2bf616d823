"""StanForD 2010's products: a .pin as a market, and a market as a .pin."""
