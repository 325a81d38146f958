"""From a city's own bin file to sites."""
