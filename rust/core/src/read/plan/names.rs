//! Header names that are recognised, as stems: lower case, with no spaces, punctuation or units.

use crate::read::options::Role;

/// The header of USGS's `observations.csv`, in which `Wt` is a count.
pub const OBSERVATIONS: [&str; 6] = ["length", "wt", "dl", "hg", "spc", "event"];

/// A column of this name holds flags in some files and limits in others.
pub const FLAG_OR_LIMIT: &str = "dl";

/// Flag columns in which yes may well mean a detect.
pub const DETECTED: &[&str] = &["detect", "detected", "detectflag", "detectedflag", "isdetected", "detectyn"];

/// Flag columns whose name does not say what they flag.
pub const VAGUE_FLAGS: &[&str] = &["flag", "hgflag", "resultflag", "qual", "remark"];

/// Columns that say what was measured.
pub const ANALYTE: &[&str] = &[
    "analyte",
    "analytename",
    "parameter",
    "parametername",
    "characteristicname",
    "chemical",
    "chemicalname",
    "contaminant",
    "constituent",
];

/// Words, in a name or a value, that mean mercury.
pub const MERCURY: &[&str] =
    &["hg", "thg", "tothg", "hgt", "mehg", "mercury", "methylmercury", "mercure", "totalhg"];

/// Words for other substances that are measured in fish.
pub const OTHER_ANALYTES: &[&str] = &[
    "pcb",
    "pcbs",
    "tpcb",
    "pfos",
    "pfoa",
    "pfas",
    "ddt",
    "ddts",
    "dde",
    "ddx",
    "pbde",
    "pbdes",
    "arsenic",
    "selenium",
    "cadmium",
    "lead",
    "dioxin",
    "dioxins",
    "chlordane",
    "dieldrin",
    "toxaphene",
    "mirex",
];

/// Words for a length.
pub const LENGTH: &[&str] = &["length", "len", "tl", "fl", "sl", "lgth", "lngth", "tlen", "flen", "longueur"];

/// Words for the limit of a non-detect.
pub const LIMIT: &[&str] =
    &["limit", "lim", "mdl", "lod", "dl", "rl", "mrl", "loq", "pql", "rdl", "ql", "detli"];

/// The stems that make a column a candidate for the role.
pub fn of(role: Role) -> &'static [&'static str] {
    match role {
        Role::Species => &[
            "species",
            "spc",
            "spp",
            "speciescode",
            "speciesname",
            "speciesid",
            "speciescut",
            "fishspecies",
            "commonname",
            "scientificname",
            "taxon",
            "subjecttaxonomicname",
        ],
        Role::Cut => &["cut"],
        Role::Event => &["event", "eventid", "eventcode", "samplingevent", "sampleevent"],
        Role::Site => &[
            "site",
            "sitename",
            "siteid",
            "sitecode",
            "lake",
            "lakename",
            "waterbody",
            "waterbodyname",
            "station",
            "stationid",
            "stationname",
            "stationcode",
            "location",
            "locationname",
            "monitoringlocationidentifier",
        ],
        Role::Date => &[
            "date",
            "year",
            "sampledate",
            "samplingdate",
            "collectiondate",
            "datecollected",
            "datesampled",
            "capturedate",
            "catchdate",
            "sampleyear",
            "samplingyear",
            "collectionyear",
            "activitystartdate",
        ],
        Role::Length => &[
            "length",
            "len",
            "totallength",
            "forklength",
            "standardlength",
            "fishlength",
            "tl",
            "fl",
            "lengthtotal",
            "lengthfork",
            "meanlength",
            "averagelength",
            "avglength",
        ],
        Role::Concentration => &[
            "concentration",
            "conc",
            "hg",
            "thg",
            "mercury",
            "totalmercury",
            "mercurytotal",
            "totalhg",
            "hgtotal",
            "hgconc",
            "hgconcentration",
            "mercuryconcentration",
            "mehg",
            "methylmercury",
            "hgresult",
            "result",
            "resultvalue",
            "resultmeasurevalue",
            "value",
        ],
        Role::Nondetect => &[
            "nondetect",
            "nondetects",
            "nondetectflag",
            "isnondetect",
            "nd",
            "ndflag",
            "censored",
            "cens",
            "bdl",
            "belowdetection",
            "belowdetectionlimit",
            "lessthan",
            "dlflag",
            "flag",
            "hgflag",
            "resultflag",
            "qualifier",
            "qualifiers",
            "qual",
            "hgqualifier",
            "labqualifier",
            "labqualifiers",
            "resultqualifier",
            "dataqualifier",
            "qualifiercode",
            "remark",
            "remarkcode",
            "remarkcd",
            "resultdetectionconditiontext",
        ],
        Role::DetectionLimit => &[
            "detectionlimit",
            "detlimit",
            "limit",
            "mdl",
            "lod",
            "methoddetectionlimit",
            "limitofdetection",
            "reportinglimit",
            "hgdl",
            "hgmdl",
            "hgdetectionlimit",
            "detectionquantitationlimitmeasuremeasurevalue",
        ],
        // In fish data "weight" is body mass, and a bare "count" may be the catch.
        Role::Weight | Role::Sample | Role::Fish | Role::Moisture => &[],
        Role::Value => &[
            "value",
            "result",
            "resultvalue",
            "resultmeasurevalue",
            "measurement",
            "amount",
            "numericresult",
        ],
        Role::Count => {
            &["fishinsample", "fishincomposite", "numberincomposite", "compositecount", "compositesize"]
        }
        Role::RecordId => &["recordid", "id", "sampleid", "fishid", "specimenid"],
    }
}
