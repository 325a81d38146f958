"""Fuel and exhaust of a vehicle, and what they cost."""
