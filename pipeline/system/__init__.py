"""All that a method needs, assembled from the config."""
