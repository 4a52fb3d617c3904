"""Models in which the strength is drawn first, and can be integrated out."""
