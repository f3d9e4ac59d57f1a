"""Words for the parts of a fish, after the Water Quality Exchange's list of tissue anatomy."""

from . import terms

TISSUES = terms(
    """fillet fillets filet muscle whole wholebody liver skin skinless carcass plug biopsy egg eggs roe gonad
    gonads viscera kidney offal steak fin"""
)
