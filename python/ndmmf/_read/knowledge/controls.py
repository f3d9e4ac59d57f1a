"""Names that laboratories commonly give their controls, and the usual reference materials for fish."""

from . import terms

# These mark a control in any column.
CERTAIN = terms("spike spiked crm srm dorm dolt tort labblank matrixspike")
# These do so in a column of kinds of sample.
IN_THEIR_COLUMN = terms("blank blanks ms msd mb lcs lcsd lfb lfm ccv ccb icv icb opr standard material")
# These may stand beside a word of either list.
BESIDE = terms(
    """lab laboratory method matrix field trip equipment reagent procedural calibration certified reference
    control check duplicate dup sample qc qa quality nist nrc"""
)
