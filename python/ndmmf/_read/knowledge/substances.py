"""Substances that are measured in fish. The others are the target analytes of EPA 823-B-00-007, and PFAS."""

from . import terms

MERCURY = terms("hg thg tothg hgt mehg mercury methylmercury mercure totalhg")
OTHERS = terms(
    """pcb pcbs tpcb pfos pfoa pfas ddt ddts dde ddx pbde pbdes arsenic selenium cadmium lead dioxin dioxins
    chlordane dieldrin toxaphene mirex"""
)
