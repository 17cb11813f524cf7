"""Many cases at once: read in chunks, decided by the column evaluator, or made up."""
