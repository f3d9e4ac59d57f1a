//! The Water Quality Portal's biological results, under its legacy names and those of WQX 3.0.

use super::{Portal, Refusal};
use crate::read::options::Role;

const ACTIVITY: &[&str] = &["activityidentifier", "activityactivityidentifier"];
const TAXON: &[&str] = &["subjecttaxonomicname", "resultbiologicaltaxon"];

pub const PORTAL: Portal = Portal {
    name: "the Water Quality Portal",
    signature: &[ACTIVITY, TAXON],
    analyte: &["characteristicname", "resultcharacteristic"],
    value: &["resultmeasurevalue", "resultmeasure"],
    roles: &[
        (Role::Species, TAXON),
        (Role::Cut, &["sampletissueanatomyname", "resultbiologicalsampletissueanatomy"]),
        (Role::Site, &["monitoringlocationidentifier", "locationidentifier"]),
        (Role::Date, &["activitystartdate"]),
        (Role::Nondetect, &["resultdetectionconditiontext", "resultresultdetectioncondition"]),
        (Role::DetectionLimit, &["detectionquantitationlimitmeasuremeasurevalue", "detectionlimitmeasurea"]),
    ],
    key: &[ACTIVITY, &["biologicalindividualidentifier", "resultbiologicalindividualidentifier"], TAXON],
    mercury: &["mercury", "methylmercury(1+)", "methylmercury"],
    lengths: &[
        "length, total (fish)",
        "length",
        "fish total length",
        "length, fork (fish)",
        "fish fork length",
        "length, standard (fish)",
        "fish standard length",
    ],
    moisture: &["moisture content", "percent moisture", "moisture"],
    gives_solids: false,
    result_unit: &["resultmeasuremeasureunitcode", "resultmeasureunit"],
    length_unit: &["resultmeasuremeasureunitcode", "resultmeasureunit"],
    limit_unit: &["detectionquantitationlimitmeasuremeasureunitcode", "detectionlimitmeasureunita"],
    basis: &["resultweightbasistext", "resultweightbasis"],
    second_flag: &["measurequalifiercode", "resultmeasurequalifiercode"],
    site_code: &[],
    nondetect_codes: &["UJ", "BU"],
    detect_codes: &[],
    missing_code: f64::NAN,
    refusals: &[
        Refusal {
            column: &["activitymedianame", "activitymedia"],
            starts: &["water", "sediment", "soil", "air"],
            reason: "the sample is not of tissue",
        },
        Refusal {
            column: &["activitytypecode"],
            starts: &["quality control"],
            reason: "the sample is for quality control",
        },
        Refusal {
            column: &["resultstatusidentifier", "resultmeasurestatusidentifier"],
            starts: &["rejected"],
            reason: "the result was rejected",
        },
    ],
};
