"""Help with writing rules: the formatter's files, what an editor asks, and the language server."""
