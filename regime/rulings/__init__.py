"""One case decided, and explained article by article."""
