"""Stems, stands, markets and plans: what all the other folders speak of."""
