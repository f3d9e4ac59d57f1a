"""What a model holds, how it was fitted, its labels, and its file format."""
