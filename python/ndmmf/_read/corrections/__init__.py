"""Corrections say what to set, exclude and confirm. They are applied to cells before any is judged."""
