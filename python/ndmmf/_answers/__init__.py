"""From what a model holds to Tables: predictions, advice and residuals."""
