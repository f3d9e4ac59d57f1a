"""Judgement: small functions from a header and its profiles to what a draft decides, asks or tells."""
