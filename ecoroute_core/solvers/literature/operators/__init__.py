"""Constructions, neighbourhoods and other steps that the published methods are made of."""
