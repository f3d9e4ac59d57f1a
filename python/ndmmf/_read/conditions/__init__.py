"""Conditions on rows, such as ``Year>=2016``. Both `where` and corrections are made of them."""
