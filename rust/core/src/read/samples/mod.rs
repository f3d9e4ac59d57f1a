//! Joining rows into samples, where a sample spans several.
//!
//! Each row gives a fragment, and the fragments with one key make a record for each cut. That covers a
//! composite's result repeated for its fish, replicates, long tables, and results and fish in separate tables.

pub mod combine;
pub mod fragments;
pub mod store;
