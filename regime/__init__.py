"""Regime: a rules engine for pension law."""
