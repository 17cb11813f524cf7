"""Rule text to rule objects."""
