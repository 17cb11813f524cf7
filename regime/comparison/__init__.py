"""One law against another: who gains, who loses, who waits, and what it costs."""
