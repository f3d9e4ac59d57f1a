"""From data to results: fit, check, cross-validation, equations, lines and simulation."""
