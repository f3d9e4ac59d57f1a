//! Contaminants in biota from ICES DOME. Length and dry matter are rows of their own.

use super::Portal;
use crate::read::options::Role;

const SUBSAMPLE: &[&str] = &["tblbioid"];

pub const PORTAL: Portal = Portal {
    name: "ICES DOME",
    signature: &[SUBSAMPLE],
    analyte: &["param"],
    value: &["value"],
    roles: &[
        (Role::Species, &["species", "wormsacceptedname", "wormsname", "speciname", "speci"]),
        (Role::Cut, &["matrx", "matrix"]),
        (Role::Site, &["stationname", "statn", "station"]),
        (Role::Date, &["myear", "year", "date"]),
        (Role::Nondetect, &["qflag"]),
        (Role::DetectionLimit, &["detli"]),
        (Role::Count, &["noinp"]),
    ],
    key: &[SUBSAMPLE],
    mercury: &["hg"],
    lengths: &["lnmea"],
    moisture: &["drywt%"],
    gives_solids: true,
    result_unit: &["munit"],
    length_unit: &["munit"],
    limit_unit: &[],
    basis: &["basis"],
    second_flag: &[],
    site_code: &[],
    // Below the limit of detection, and of quantification.
    nondetect_codes: &["D", "Q"],
    detect_codes: &[],
    missing_code: f64::NAN,
    refusals: &[],
};
