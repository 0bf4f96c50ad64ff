"""Size a screen from its prevalence, and say what to expect of it."""
