"""Where streets come from: OpenStreetMap files, GIS exports and downloads."""
