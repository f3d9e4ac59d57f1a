"""Codes that mark a result: STORET's remark codes, EPA's list of detection conditions, and others like them.

They are in lower case, with no spaces or punctuation. A * stands for any letters.
"""

from . import terms

YES = terms("1 true t yes y")
NO = terms("0 false f no n")

# These codes mean the same in any column. The meanings are those of `Flag` in the recipe.
MEANINGS = {
    "nondetect": terms(
        """nd u k km bdl nondetect nondetected undetected censored notpresent lessthan <* ≤* present<*
        notdetected*
        below*limit below*detection below*lod below*loq below*mdl
        presentbelow*limit presentbelow*detection presentbelow*lod presentbelow*loq presentbelow*mdl
        lessthan*limit lessthan*detection lessthan*lod lessthan*loq lessthan*mdl"""
    ),
    "detect": terms(
        """= detect detected uncensored detectedandquantified
        >loq >lod >mdl >dl >rl >=loq >=lod >=mdl >=dl >=rl ≥loq ≥lod ≥mdl ≥dl ≥rl"""
    ),
    "estimate": terms("j dnq estimated"),
    "trace": terms("trace detectednotquantified betweeninstdetectandquantlimit"),
    "no_result": terms("nr notreported notanalyzed notanalysed unabletomeasure reportedinrawdata*"),
    "above": terms(">* ≥* present>* presentabove* aboveoperating*"),
}
# Many laboratories mean a non-detect by these, but not all.
LIKELY_NONDETECTS = terms("uj bu ub lt bd bql blq bld brl bmdl blod bloq")
# Among these, U is an unknown sex.
SEXES = terms("m f male female")
