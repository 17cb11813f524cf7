"""The rule language. It knows nothing about pensions."""
