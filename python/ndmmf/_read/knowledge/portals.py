"""Data portals. Names are in lower case, the best first; those of columns have only letters and digits."""

from __future__ import annotations

from collections.abc import Mapping
from typing import NamedTuple

Names = tuple[str, ...]


class Refusal(NamedTuple):
    """Rows that are no result for a fish."""

    columns: Names
    # How the value starts.
    starts: Names
    reason: str


class Portal(NamedTuple):
    name: str
    # The columns by which it is recognised, beside those of the analyte and the value.
    signature: tuple[Names, ...]
    analyte: Names
    value: Names
    # A role goes to the first of its columns that is about as full as any.
    roles: Mapping[str, Names]
    # What identifies a sample. Without the first, every row is one.
    key: tuple[Names, ...]
    # The analytes that are mercury, percent water, and lengths.
    mercury: Names
    moisture: Names
    lengths: Names = ()
    # Whether its moisture is percent dry matter instead.
    gives_solids: bool = False
    # The columns of units, by the role of their numbers.
    units: Mapping[str, Names] = {}
    basis: Names = ()
    second_flag: Names = ()
    # Columns that should have one value for each site, and for each species.
    site_code: Names = ()
    preparation: Names = ()
    nondetect_codes: Names = ()
    missing_number: float | None = None
    refusals: tuple[Refusal, ...] = ()


_CONTROL, _REJECTED = "the sample is for quality control", "the result was rejected"

# Biological results, under their legacy names and those of WQX 3.0: waterqualitydata.us/portal_userguide
_ACTIVITY = ("activityidentifier", "activityactivityidentifier")
_TAXON = ("subjecttaxonomicname", "resultbiologicaltaxon")
_MEASURE_UNIT = ("resultmeasuremeasureunitcode", "resultmeasureunit")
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
    mercury=("mercury", "methylmercury(1+)", "methylmercury"),
    moisture=("moisture content", "percent moisture", "moisture"),
    lengths=(
        *("length, total (fish)", "length", "fish total length"),
        *("length, fork (fish)", "fish fork length", "length, standard (fish)", "fish standard length"),
    ),
    units={
        "length": _MEASURE_UNIT,
        "concentration": _MEASURE_UNIT,
        "detection_limit": ("detectionquantitationlimitmeasuremeasureunitcode", "detectionlimitmeasureunita"),
    },
    basis=("resultweightbasistext", "resultweightbasis"),
    second_flag=("measurequalifiercode", "resultmeasurequalifiercode"),
    nondetect_codes=("UJ", "BU"),
    refusals=(
        Refusal(
            ("activitymedianame", "activitymedia"),
            ("water", "sediment", "soil", "air"),
            "the sample is not of tissue",
        ),
        Refusal(("activitytypecode",), ("quality control",), _CONTROL),
        Refusal(("resultstatusidentifier", "resultmeasurestatusidentifier"), ("rejected",), _REJECTED),
    ),
)

# Tissue results, after the data dictionary at data.ca.gov. A composite's result is repeated for each fish.
_SPECIES = ("compositecommonname", "commonname", "compositefinalid", "finalid", "organismname")
_STATION = ("compositestationname", "stationname", "compositestationcode", "stationcode")
_QUALIFIER = ("resqualcode", "resultqualcode")
CEDEN = Portal(
    "CEDEN or SWAMP",
    signature=(_SPECIES, _STATION, _QUALIFIER),
    analyte=("analytename", "analyte", "dwcanalytewfraction"),
    value=("result",),
    roles={
        "species": _SPECIES,
        "cut": ("compositetissuename", "tissuename"),
        "site": _STATION,
        "date": ("compositesampledate", "sampledate", "earliestdatesampled", "sampleyear"),
        "length": ("tlavglengthmm", "totallength", "totallengthmm", "forklength"),
        "nondetect": _QUALIFIER,
        "detection_limit": ("mdl",),
        "count": ("numberfishpercomp",),
        "fish": ("organismid",),
    },
    key=(("compositecompositeid", "compositeid"),),
    mercury=("mercury", "mercury, total", "mercury, methyl", "mercury, methyl, total"),
    moisture=("moisture", "moisture, total"),
    units={"length": ("unitlengthfish",), "concentration": ("unitname", "unit")},
    site_code=("compositestationcode", "stationcode"),
    preparation=("tissueprep", "compositetissueprep"),
    missing_number=-88,
    refusals=(
        Refusal(("sampletypecode",), ("labblank", "fieldblank", "crm", "lcs", "ms1", "ms2"), _CONTROL),
        Refusal(("dataquality",), ("reject",), _REJECTED),
    ),
)

# Contaminants in biota, with the codes of vocab.ices.dk. Length and dry matter are rows of their own.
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
    mercury=("hg",),
    moisture=("drywt%",),
    lengths=("lnmea",),
    gives_solids=True,
    units={"length": ("munit",), "concentration": ("munit",)},
    basis=("basis",),
    # Below the limit of detection, and of quantification.
    nondetect_codes=("D", "Q"),
)

PORTALS = (WATER_QUALITY_PORTAL, CEDEN, ICES)
