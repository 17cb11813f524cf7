"""The exact evaluator: one case, in rational arithmetic, with every step kept for the explanation."""
