//! The pooled model: USGS's, with what it lacks added as normal random effects.
//!
//! ```text
//! y = mean + slope · u + curve · q + trend · t
//!   + species + year + site + site trend · t + site drift + stock + event + cell
//!   + (species slope + stock slope + cell slope) · u + fish / √weight
//! ```
//!
//! `u` is ln(inches + 1) less its mean for the species, `q` is (√(1 + 4u²) − 1) / 2, and `t` is the year less its mean
//! for the site. A *stock* is a species at a site, which results call a "population". A *visit* or event is a site in
//! one year, and a *cell* is a species at a visit. Without dates, each event is a site with one visit.
//!
//! `docs/pooled-solver.md` derives every formula, in the names that are used here. Read the files in this order:
//!
//! | file | what it holds |
//! | --- | --- |
//! | `terms`, `drift`, `design` | the model: its terms and priors, and the effects that some data have |
//! | `cell`, `records` | what a cell's records say, and the elimination of a cell's two effects |
//! | `lanes`, `site`, `elimination` | a site's effects, their elimination, and the way back to their posterior |
//! | `shared` | the equations of the effects that all sites share |
//! | `nondetects` | the normal factors that stand for non-detects |
//! | `score`, `sds` | the likelihood's derivatives by the standard deviations, and the step that they give |
//! | `convergence`, `fit` | the iteration |
//! | `posterior`, `sum`, `forecaster` | the result, and the mean and variance of any sum of its effects |

mod cell;
mod convergence;
mod design;
mod drift;
mod elimination;
mod fit;
mod forecaster;
mod lanes;
mod nondetects;
mod posterior;
mod records;
mod score;
mod sds;
mod shared;
mod site;
mod sum;
mod terms;

pub use cell::{Evidence, Moments};
pub use design::{Design, Place};
pub use drift::DRIFT_YEARS;
pub use fit::{Fit, Settings, fit};
pub use forecaster::{Forecaster, Summand};
pub use posterior::Posterior;
pub use terms::{Covariate, Definition, Form, Key, Prior, Sds, TERMS, Term};

#[cfg(test)]
mod tests;
