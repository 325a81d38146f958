"""From GPS traces to measured speeds and the routes driven today."""
