//! The tissue results of California's CEDEN and SWAMP. A composite's result is repeated for each of its fish.

use super::{Portal, Refusal};
use crate::read::options::Role;

const SPECIES: &[&str] =
    &["compositecommonname", "commonname", "compositefinalid", "finalid", "organismname"];
const STATION: &[&str] = &["compositestationname", "stationname", "compositestationcode", "stationcode"];
const QUALIFIER: &[&str] = &["resqualcode", "resultqualcode"];

pub const PORTAL: Portal = Portal {
    name: "CEDEN or SWAMP",
    signature: &[SPECIES, STATION, QUALIFIER],
    analyte: &["analytename", "analyte", "dwcanalytewfraction"],
    value: &["result"],
    roles: &[
        (Role::Species, SPECIES),
        (Role::Cut, &["compositetissuename", "tissuename"]),
        (Role::Site, STATION),
        (Role::Date, &["compositesampledate", "sampledate", "earliestdatesampled", "sampleyear"]),
        (Role::Length, &["tlavglengthmm", "totallength", "totallengthmm", "forklength"]),
        (Role::Nondetect, QUALIFIER),
        (Role::DetectionLimit, &["mdl"]),
        (Role::Count, &["numberfishpercomp"]),
        (Role::Fish, &["organismid"]),
    ],
    key: &[&["compositecompositeid", "compositeid"]],
    mercury: &["mercury", "mercury, total", "mercury, methyl", "mercury, methyl, total"],
    lengths: &[],
    moisture: &["moisture", "moisture, total"],
    gives_solids: false,
    result_unit: &["unitname", "unit"],
    length_unit: &["unitlengthfish"],
    limit_unit: &[],
    basis: &[],
    second_flag: &[],
    site_code: &["compositestationcode", "stationcode"],
    nondetect_codes: &[],
    detect_codes: &[],
    missing_code: -88.0,
    refusals: &[
        Refusal {
            column: &["sampletypecode"],
            starts: &["labblank", "fieldblank", "crm", "lcs", "ms1", "ms2"],
            reason: "the sample is for quality control",
        },
        Refusal { column: &["dataquality"], starts: &["reject"], reason: "the result was rejected" },
    ],
};
