"""Rule text laid out, or put into the other language. Both work on tokens, so shorthands and comments survive."""
