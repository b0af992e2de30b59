//! The names of methods, starts and warnings, and what to say of a name that is not known.

use crate::model::{Accepts, Concern, Method, Objective, Passivity, Start};
use crate::problems::{
    check, feedback, identify, learn, pair, passive, polynomial, procrustes, radius, stable,
};
use std::ffi::CStr;

/// In each table of choices the first is the default.
pub(crate) const STARTS: [(&str, Start); 5] = [
    ("auto", Start::Auto),
    ("identity", Start::Identity),
    ("lmi", Start::Lmi),
    ("lmisolve", Start::LmiSolve),
    ("random", Start::Random),
];

pub(crate) const TYPES: [(&str, Passivity); 2] = [
    ("impedance", Passivity::Impedance),
    ("scattering", Passivity::Scattering),
];

pub(crate) const OBJECTIVES: [(&str, Objective); 4] = [
    ("auto", Objective::Auto),
    ("entries", Objective::Entries),
    ("response", Objective::Response),
    ("h2", Objective::H2),
];

/// The warnings, in the order of their flags.
pub(crate) const CONCERNS: [(&CStr, Concern); 3] = [
    (c"transposed", Concern::Transposed),
    (c"rankDeficient", Concern::RankDeficient),
    (c"frequencies", Concern::Frequencies),
];

const PROBLEMS: [&Accepts; 10] = [
    &stable::ACCEPTS,
    &pair::ACCEPTS,
    &polynomial::ACCEPTS,
    &passive::ACCEPTS,
    &feedback::ACCEPTS,
    &learn::ACCEPTS,
    &identify::ACCEPTS,
    &procrustes::ACCEPTS,
    &radius::ACCEPTS,
    &check::ACCEPTS,
];

/// A misspelling changes at most one letter in this many.
const LETTERS_PER_SLIP: usize = 3;

pub(crate) fn methods() -> [(&'static str, Method); 16] {
    use Method::*;
    let all = [
        Auto, Graded, Schur, Barrier, Sqp, Clip, Mirror, Fgm, Pgm, Bcd, Ssdp, Ipm, Sca, Bfgs, Ode,
        Cutting,
    ];
    all.map(|method| (method.name(), method))
}

/// What the function of this name takes.
pub(crate) fn accepted_by(function: &str) -> Option<&'static Accepts> {
    PROBLEMS
        .into_iter()
        .find(|accepts| accepts.problem == function)
}

/// The option of which `word` is a value.
fn owner(word: &str) -> Option<&'static str> {
    let is_among = |values: &[&str]| values.iter().any(|value| value.eq_ignore_ascii_case(word));
    let values: [(&str, &[&str]); 4] = [
        ("Region", &["continuous", "discrete"]),
        ("Method", &methods().map(|method| method.0)[1..]),
        ("Type", &TYPES.map(|kind| kind.0)),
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

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_a_near_name_is_suggested() {
        let options = ["Region", "MaxTime", "FixE", "Display"];
        assert_eq!(remedy("maxtiem", &options), "did you mean 'MaxTime'?");
        assert!(remedy("Ridge", &options).starts_with("choose from Region, "));
        assert!(remedy("discrete", &options).ends_with("'Region', 'discrete'"));
        assert!(remedy("scattering", &options).starts_with("choose from"));
    }
}
