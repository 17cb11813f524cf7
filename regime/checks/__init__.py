"""The faults in a pack's rules: examples, likely slips, proofs and properties. `checking.check` runs them all."""
