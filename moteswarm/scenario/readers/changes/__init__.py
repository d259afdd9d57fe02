"""Files that say how a field changes over time."""
