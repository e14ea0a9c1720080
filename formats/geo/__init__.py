"""Routes by latitude and longitude: GPX, KML, KMZ and GeoJSON."""
