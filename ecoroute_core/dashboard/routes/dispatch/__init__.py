"""The dispatcher's controls beside the map: choose a site or a vehicle, change something, and take it back."""
