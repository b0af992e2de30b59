//! The names of methods, starts and warnings, and what to say of a name that is not known.

use crate::model::{Concern, Key, Method, Objective, Passivity, Start};
use std::ffi::CStr;

/// In each table of choices the first is the default.
pub(crate) const STARTS: [(&str, Start); 5] = [
    ("auto", Start::Auto),
    ("identity", Start::Identity),
    ("lmi", Start::Lmi),
    ("lmisolve", Start::LmiSolve),
    ("random", Start::Random),
];

pub(crate) fn types() -> [(&'static str, Passivity); 3] {
    use Passivity::*;
    [Impedance, Admittance, Scattering].map(|kind| (kind.name(), kind))
}

pub(crate) const OBJECTIVES: [(&str, Objective); 5] = [
    ("auto", Objective::Auto),
    ("entries", Objective::Entries),
    ("response", Objective::Response),
    ("h2", Objective::H2),
    ("modes", Objective::Modes),
];

/// The warnings, in the order of their flags.
pub(crate) const CONCERNS: [(&CStr, Concern); 7] = [
    (c"transposed", Concern::Transposed),
    (c"rankDeficient", Concern::RankDeficient),
    (c"frequencies", Concern::Frequencies),
    (c"responseChanged", Concern::ResponseChanged),
    (c"gap", Concern::Gap),
    (c"region", Concern::Region),
    (c"poorFit", Concern::PoorFit),
];

/// A misspelling changes at most one letter in this many.
const LETTERS_PER_SLIP: usize = 3;

pub(crate) fn methods() -> [(&'static str, Method); 19] {
    use Method::*;
    let all = [
        Auto, Graded, Schur, Barrier, Sqp, Clip, Mirror, Fgm, Pgm, Bcd, Ssdp, Ipm, Sca, Bfgs, Ode,
        Cutting, Subspace, Simulation, Relocation,
    ];
    all.map(|method| (method.name(), method))
}

/// The option of which `word` is a value.
fn owner(word: &str) -> Option<&'static str> {
    let is_among = |values: &[&str]| values.iter().any(|value| value.eq_ignore_ascii_case(word));
    let values: [(&str, &[&str]); 4] = [
        ("Region", &["continuous", "discrete"]),
        ("Method", &methods().map(|method| method.0)[1..]),
        ("Type", &types().map(|kind| kind.0)),
        ("Objective", &OBJECTIVES.map(|objective| objective.0)[1..]),
    ];
    values
        .into_iter()
        .find(|(_, values)| is_among(values))
        .map(|(option, _)| option)
}

/// The remedy for a `word` that stands where one of the `options` should.
pub(crate) fn remedy(word: &str, options: &[&str]) -> String {
    if let Some(option) = owner(word).filter(|option| options.contains(option)) {
        return format!("it is a value of {option}, so write '{option}', '{word}'");
    }
    let slips = |option: &str| strsim::osa_distance(&word.to_lowercase(), &option.to_lowercase());
    match options.iter().min_by_key(|option| slips(option)) {
        Some(option) if slips(option) <= (option.len() / LETTERS_PER_SLIP).max(1) => {
            format!("did you mean '{option}'?")
        }
        _ => format!("choose from {}", options.join(", ")),
    }
}

/// `max_time` for `MaxTime`, and `fix_dc` for `FixDC`.
pub(crate) fn keyword(name: &str) -> String {
    let mut keyword = String::new();
    let mut follows_lower_case = false;
    for letter in name.chars() {
        if follows_lower_case && letter.is_ascii_uppercase() {
            keyword.push('_');
        }
        follows_lower_case = letter.is_ascii_lowercase();
        keyword.push(letter.to_ascii_lowercase());
    }
    keyword
}

/// A message with each option of the table as a keyword, and each `'Name', value` as `name=value`.
pub(crate) fn with_keywords(message: &str) -> String {
    let mut spelt = String::new();
    let mut rest = message;
    while let Some(start) = rest.find(char::is_alphanumeric) {
        spelt += &rest[..start];
        rest = &rest[start..];
        let length = rest.find(|c: char| !c.is_alphanumeric() && c != '_');
        let (word, after) = rest.split_at(length.unwrap_or(rest.len()));
        rest = after;
        if Key::named(word).is_none() {
            spelt += word;
        } else if let Some(value) = after.strip_prefix("', ").filter(|_| spelt.ends_with('\'')) {
            spelt.pop();
            spelt += &(keyword(word) + "=");
            rest = value;
        } else {
            spelt += &keyword(word);
        }
    }
    spelt + rest
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_options_become_keywords() {
        let message = "FixDC needs Frequencies(2) of A; use 'Objective', 'h2' or a longer MaxTime.";
        let spelt = "fix_dc needs frequencies(2) of A; use objective='h2' or a longer max_time.";
        assert_eq!(with_keywords(message), spelt);
    }

    #[test]
    fn only_a_near_name_is_suggested() {
        let options = ["Region", "MaxTime", "FixE", "Display"];
        assert_eq!(remedy("maxtiem", &options), "did you mean 'MaxTime'?");
        assert!(remedy("Ranking", &options).starts_with("choose from Region, "));
        assert!(remedy("discrete", &options).ends_with("'Region', 'discrete'"));
        assert!(remedy("scattering", &options).starts_with("choose from"));
    }
}
