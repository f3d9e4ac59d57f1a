//! Finding the number of fish in a composite.

use super::draft::{Draft, number_in};
use crate::error::option;
use crate::read::options::Role;
use crate::read::rows::Row;
use crate::read::value::text::words;

impl Draft<'_> {
    /// Columns of small whole numbers whose names say "how many fish". `Fish No.` says which, not how many.
    pub fn counts(&mut self) -> Vec<usize> {
        const HOW_MANY: [&str; 11] =
            ["n", "no", "nr", "nb", "num", "number", "count", "cnt", "qty", "quantity", "size"];
        const OF_WHAT: [&str; 17] = [
            "fish",
            "fishes",
            "pool",
            "pooled",
            "comp",
            "composite",
            "composited",
            "individuals",
            "indiv",
            "ind",
            "organisms",
            "specimens",
            "fillets",
            "animals",
            "sample",
            "samples",
            "homogenate",
        ];
        const CATCH: [&str; 9] =
            ["caught", "catch", "released", "stocked", "total", "id", "meals", "event", "site"];
        let (header, known) = (self.header, self.header.candidates(Role::Count));
        if !known.is_empty() {
            return known;
        }
        let (mut sure, mut possible) = (Vec::new(), Vec::new());
        for column in self.free() {
            let name = header.names[column].replace('#', " number ");
            let words = words(&name);
            let place = |list: &[&str]| words.iter().position(|word| list.contains(&word.as_str()));
            let glued = header.words[column].concat();
            let is_glued = [
                "noinp",
                "nfish",
                "numfish",
                "nooffish",
                "numberoffish",
                "fishpercomp",
                "fishcount",
                "npool",
                "poolsize",
            ]
            .iter()
            .any(|part| glued.contains(part));
            let is_sure = is_glued
                || match (place(&HOW_MANY), place(&OF_WHAT)) {
                    (Some(how_many), Some(what)) if words[how_many] == "size" => {
                        words[what].starts_with(['p', 'c'])
                    }
                    // A number of samples, or a sample's size, is that of a mean as often as of a composite.
                    (Some(_), Some(what)) if words[what] == "samples" => false,
                    (Some(how_many), Some(what)) => {
                        how_many < what
                            || matches!(words[how_many].as_str(), "count" | "cnt" | "qty" | "quantity")
                    }
                    (None, Some(what)) => {
                        words[what + 1..].iter().any(|word| OF_WHAT.contains(&word.as_str()))
                            && header.has_word(column, &["per", "in"])
                    }
                    _ => false,
                };
            let is_possible = matches!(
                glued.as_str(),
                "n" | "count"
                    | "number"
                    | "qty"
                    | "quantity"
                    | "individuals"
                    | "samplesize"
                    | "pooled"
                    | "totalcount"
                    | "nsamples"
                    | "numberofsamples"
            );
            if (is_sure && place(&CATCH).is_none()) || is_possible {
                let numbers: Vec<f64> =
                    self.survey.rows().filter_map(|row| number_in(row.field(column))).collect();
                let profile = self.profile(column);
                let holds_counts = profile.is_numeric()
                    && numbers.iter().all(|count| count.fract() == 0.0 && *count <= 2000.0)
                    && (numbers.len() < 8
                        || profile.is_varied
                        || 4 * profile.values().count() < 3 * numbers.len());
                if holds_counts && (is_sure || numbers.iter().any(|count| *count > 1.0)) {
                    (if is_sure { &mut sure } else { &mut possible }).push(column);
                }
            }
        }
        if let Some(&column) = possible.first().filter(|_| sure.is_empty()) {
            self.warnings.push(format!(
                "{} may be the number of fish in each sample, but is not used; to use it, set {}",
                header.quoted(column),
                option("count", &header.names[column])
            ));
        }
        sure
    }
}
