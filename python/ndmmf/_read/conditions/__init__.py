"""Conditions on rows, such as ``Year>=2016``. Both `where` and corrections are made of them.

Most runs have no conditions, so the patterns here are compiled only when they are first used.
"""
