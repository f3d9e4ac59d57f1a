"""Substances that monitoring programs commonly measure in fish."""

from . import terms

MERCURY = terms("hg thg tothg hgt mehg mmhg mercury methylmercury totalhg") | terms(
    "mercure mercurio quecksilber kwik kvicksilver kvikksølv kviksølv elohopea"
)
METHYL = terms("mehg mmhg methylmercury methyl me")
OTHERS = terms(
    """pcb pcbs tpcb pfos pfoa pfas pfna pfda pfhxs ddt ddts dde ddd ddx pbde pbdes arsenic selenium cadmium
    lead copper zinc nickel chromium dioxin dioxins tcdd teq chlordane dieldrin toxaphene mirex hcb
    hexachlorobenzene tributyltin"""
)
# Symbols count only where they stand alone.
SYMBOLS = terms("se cd pb as cu zn ni cr")
# These words may stand beside a substance in its name.
FORMS = terms("total tot t methyl me inorganic organic sum of in fish tissue concentration conc as low level")
