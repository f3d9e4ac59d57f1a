"""Data portals. Names are in lower case, the best first; those of columns have only letters and digits."""

from __future__ import annotations

from collections.abc import Collection, Mapping
from typing import NamedTuple

from . import qualifiers, terms

Names = tuple[str, ...]


class Refusal(NamedTuple):
    """A refusal describes rows that are no result for a fish."""

    columns: Names
    # The reason is a key of `wording.reasons.REFUSALS`.
    reason: str
    # A value is refused if it starts with one of `starts`, lists one of `codes`, or has a match of `pattern`.
    starts: Names = ()
    codes: Collection[str] = ()
    pattern: str = "(?!)"


class Portal(NamedTuple):
    name: str
    # The portal is recognised by these columns, beside those of the analyte and the value.
    signature: tuple[Names, ...]
    analyte: Names
    value: Names
    # A role goes to the first of its columns that is about as full as any.
    roles: Mapping[str, Names]
    # These columns identify a sample. Without the first, every row is one.
    key: tuple[Names, ...]
    # These analytes are mercury and lengths. Each kind has a tuple of its names. Any kind of mercury but the
    # first serves only the samples that lack the first.
    mercury: tuple[Names, ...]
    lengths: tuple[Names, ...] = ()
    # These analytes are percent water, and percent solids.
    moisture: Names = ()
    solids: Names = ()
    # These are the columns of units, by the role of their numbers.
    units: Mapping[str, Names] = {}
    basis: Names = ()
    second_flag: Names = ()
    qualifiers: Mapping[str, frozenset[str]] = {}
    # This column gives the limit's kind. One that starts with any of `other_limits` is not of detection.
    limit_kind: Names = ()
    other_limits: Names = ()
    # These are the columns of a second limit, of its unit and of its kind.
    second_limit: Names = ()
    second_limit_unit: Names = ()
    second_limit_kind: Names = ()
    # A non-detect's code that matches one of these patterns lies under the larger or the smaller limit.
    limit_choices: Mapping[str, str] = {}
    # This column has the limits under which a result is detected, but not quantified.
    quantitation_limit: Names = ()
    # These are its codes for muscle, and the meanings of those for other tissues.
    muscle: Names = ()
    tissues: Mapping[str, str] = {}
    # These columns should have one value for each site, and for each species.
    site_code: Names = ()
    preparation: Names = ()
    # These are the meanings of its own codes in the column of flags.
    codes: Mapping[str, str] = {}
    missing_number: float | None = None
    refusals: tuple[Refusal, ...] = ()


# These are biological results, under their legacy names and those of WQX 3.0. The codes are those of WQX's
# domain tables, as EPA's TADA package has them in inst/extdata.
_ACTIVITY = ("activityidentifier", "activityactivityidentifier")
_TAXON = ("subjecttaxonomicname", "resultbiologicaltaxon")
_MEASURE_UNIT = ("resultmeasuremeasureunitcode", "resultmeasureunit")
_LIMIT_UNIT = ("detectionquantitationlimitmeasuremeasureunitcode", "detectionlimitmeasureunita")
_MEASURE_QUALIFIER = ("measurequalifiercode", "resultmeasurequalifiercode")
WATER_QUALITY_PORTAL = Portal(
    "the Water Quality Portal",
    signature=(_ACTIVITY, _TAXON),
    analyte=("characteristicname", "resultcharacteristic"),
    value=("resultmeasurevalue", "resultmeasure"),
    roles={
        "species": _TAXON,
        "cut": ("sampletissueanatomyname", "resultbiologicalsampletissueanatomy"),
        "site": ("monitoringlocationidentifier", "locationidentifier"),
        "date": ("activitystartdate",),
        "nondetect": ("resultdetectionconditiontext", "resultresultdetectioncondition"),
        "detection_limit": ("detectionquantitationlimitmeasuremeasurevalue", "detectionlimitmeasurea"),
    },
    key=(_ACTIVITY, ("biologicalindividualidentifier", "resultbiologicalindividualidentifier"), _TAXON),
    mercury=(("mercury", "low-level mercury"), ("methylmercury(1+)", "methylmercury")),
    lengths=(
        ("length, total (fish)", "length, total", "fish total length"),
        ("length",),
        ("length, fork (fish)", "length, fork", "fish fork length"),
        ("length, standard (fish)", "length, standard", "fish standard length"),
    ),
    moisture=("moisture content", "percent moisture", "moisture"),
    solids=("percent solids", "total solids"),
    units={
        "length": _MEASURE_UNIT,
        "concentration": _MEASURE_UNIT,
        "detection_limit": _LIMIT_UNIT,
    },
    basis=("resultweightbasistext", "resultweightbasis"),
    second_flag=_MEASURE_QUALIFIER,
    qualifiers=qualifiers.MEANINGS,
    limit_kind=("detectionquantitationlimittypename", "detectionlimittypea"),
    other_limits=(
        *("upper", "drinking water", "water quality standard", "field holding", "laboratory holding"),
        *("measurement uncertainty", "statistical uncertainty", "systematic uncertainty", "taxonomic"),
    ),
    second_limit=("detectionlimitmeasureb",),
    second_limit_unit=("detectionlimitmeasureunitb",),
    second_limit_kind=("detectionlimittypeb",),
    limit_choices={
        "larger": r"reporting|quant|present <|^\*present$|trace|\b(bql|brl)\b",
        "smaller": r"(detection|detect|dt) limit|\b(dl|idl)\b",
    },
    codes={
        "uj": "nondetect",
        "bu": "nondetect",
        "*present": "trace",
        "value decensored": "estimate",
        "high moisture": "estimate",
    },
    refusals=(
        # Some programs file their fish under the medium Water, so there the unit tells.
        Refusal(("activitymedianame", "activitymedia"), "not_tissue", ("sediment", "soil", "air")),
        Refusal(_MEASURE_UNIT, "not_tissue", pattern="/[md]?l$"),
        Refusal(_LIMIT_UNIT, "not_tissue", pattern="/[md]?l$"),
        Refusal(
            ("activitytypecode",),
            "control",
            ("quality control", "sample-positive control", "sample-negative control"),
        ),
        Refusal(("resultstatusidentifier", "resultmeasurestatusidentifier"), "rejected", ("rejected",)),
        Refusal(_MEASURE_QUALIFIER, "rejected", codes=qualifiers.REJECTED),
        Refusal(_MEASURE_QUALIFIER, "no_result", codes=qualifiers.NO_RESULT),
        Refusal(
            ("statisticalbasecode", "resultstatisticalbase"),
            "statistic",
            pattern="error|deviation|^(?!.*(mean|median|average))",
        ),
    ),
)

# Tissue results, after the Water Boards' scripts. A composite's result is repeated for each fish.
_SPECIES = ("compositecommonname", "commonname", "compositefinalid", "finalid", "organismname")
_STATION = ("compositestationname", "stationname", "compositestationcode", "stationcode")
_QUALIFIER = ("resqualcode", "resultqualcode")
_DATE = ("compositesampledate", "sampledate", "earliestdatesampled", "sampleyear")
# The State Water Board's script for data quality rates these codes as grounds to reject.
_REJECTING = terms(
    """bt fdo feu fia fif fiv flv fnm fs ftd ftt fud lrgn lril lrip lriu lrj lrja lrm lrq lst r rip riu rj
    rlst tr vfif vfnm vr vrbs vrbz vrdo vrgn vril vrip vriu vrj vrlb vrlst vrvq vtr vvq"""
)
_CONTROLS = terms(
    """labblank fieldblank travelblank equipblank dlblank filterblank compbldup fieldbldup msbldup crm lcs ms1
    ms2 ms3"""
)
CEDEN = Portal(
    "CEDEN or SWAMP",
    signature=(_SPECIES, _STATION, _QUALIFIER),
    analyte=("analytename", "analyte", "dwcanalytewfraction"),
    value=("result",),
    roles={
        "species": _SPECIES,
        "cut": ("compositetissuename", "tissuename"),
        "site": _STATION,
        "date": _DATE,
        "length": ("tlavglengthmm", "totallength", "totallengthmm", "forklength"),
        "nondetect": _QUALIFIER,
        "detection_limit": ("mdl",),
        "count": ("numberfishpercomp",),
        "fish": ("organismid",),
    },
    key=(("compositecompositeid", "compositeid"),),
    mercury=(("mercury", "mercury, total"), ("mercury, methyl", "mercury, methyl, total")),
    moisture=("moisture", "moisture, total"),
    units={"length": ("unitlengthfish",), "concentration": ("unitname", "unit")},
    site_code=("compositestationcode", "stationcode"),
    preparation=("tissueprep", "compositetissueprep"),
    quantitation_limit=("rl",),
    codes={"p": "detect", "jf": "estimate"},
    missing_number=-88,
    refusals=(
        Refusal(("sampletypecode",), "control", tuple(_CONTROLS)),
        Refusal(("dataquality",), "rejected", ("reject",)),
        Refusal(("dataquality",), "control", ("metadata",)),
        Refusal(("qacode",), "rejected", codes=_REJECTING),
        Refusal(("batchverification", "batchverificationcode"), "rejected", codes=("vr", "vcn")),
        Refusal(_QUALIFIER, "rejected", codes=("nrs", "nrt", "cg", "/oc", "w/c")),
        # CEDEN's ComplianceLookUp has these as "Rejected" and "Do Not Use".
        Refusal(("compliancecode",), "rejected", codes=("rej", "dnu")),
        Refusal(("compositestationcode", "stationcode"), "control", ("labqa", "fieldqa", "000nonpj")),
        Refusal(("matrixname", "matrix"), "control", ("blankwater", "labwater", "blankmatrix")),
        Refusal(_DATE, "no_date", pattern=r"\b1950\b"),
    ),
)

# Contaminants in biota, after OSPAR's harsat. Length and dry matter are rows of their own.
ICES = Portal(
    "ICES DOME",
    signature=(("tblbioid",),),
    analyte=("param",),
    value=("value",),
    roles={
        "species": ("species", "wormsacceptedname", "wormsname", "speciname", "speci"),
        "cut": ("matrx", "matrix"),
        "site": ("stationname", "statn", "station"),
        "date": ("myear", "year", "date"),
        "nondetect": ("qflag",),
        "detection_limit": ("detli",),
        "count": ("noinp",),
    },
    key=(("tblbioid",),),
    mercury=(("hg",),),
    lengths=(("lnmea",),),
    solids=("drywt%",),
    muscle=("mu", "mu&ep", "tm"),
    tissues={
        "li": "liver",
        "ki": "kidney",
        "wo": "whole body",
        "sb": "whole soft body",
        "go": "gonads",
        "eh": "eggs",
        "eg": "eggs",
        "bb": "blubber",
        "bi": "bile",
        "bl": "blood",
        "er": "red blood cells",
        "br": "brain",
        "ep": "skin",
        "fa": "fat",
        "fe": "feathers",
        "gi": "gills",
        "ha": "hair",
        "sp": "spleen",
    },
    units={"length": ("munit",), "concentration": ("munit",)},
    basis=("basis",),
    # These mean below the limit of detection, and of quantification.
    codes={"d": "nondetect", "q": "nondetect"},
    second_limit=("lmqnt",),
    limit_choices={"larger": "^q$"},
    refusals=(Refusal(("vflag",), "suspect", codes=("s",)),),
)

PORTALS = (WATER_QUALITY_PORTAL, CEDEN, ICES)
