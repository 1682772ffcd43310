//! Shortened names: drop parts from the right, and letters from the right of any part.

#[derive(Debug, Clone, PartialEq, Eq)]
pub enum Choice<T> {
    One(T),
    None,
    /// The names that fit equally well.
    Several(Vec<String>),
}

pub fn abbreviates(written: &str, name: &str) -> bool {
    let mut parts = name.split('-');
    written
        .split('-')
        .all(|short| !short.is_empty() && parts.next().is_some_and(|part| part.starts_with(short)))
}

/// The candidate that the upper-case `written` stands for. An exact name wins, then a name with as
/// many parts as were written.
pub fn choose<'a, T>(
    written: &str,
    candidates: impl IntoIterator<Item = (&'a str, T)>,
) -> Choice<T> {
    let parts = |name: &str| name.split('-').count();
    let rank = |name: &str| (name != written, parts(name) != parts(written));
    let mut fitting: Vec<_> =
        candidates.into_iter().filter(|(name, _)| abbreviates(written, name)).collect();
    let best = fitting.iter().map(|(name, _)| rank(name)).min();
    fitting.retain(|(name, _)| Some(rank(name)) == best);
    if fitting.len() > 1 {
        let mut names: Vec<_> = fitting.iter().map(|(name, _)| (*name).to_owned()).collect();
        names.sort();
        return Choice::Several(names);
    }
    fitting.pop().map_or(Choice::None, |(_, found)| Choice::One(found))
}

pub fn ambiguity(written: &str, candidates: &[String]) -> String {
    format!("`{written}` is ambiguous: it could be {}", candidates.join(", "))
}

#[cfg(test)]
mod tests {
    use rstest::rstest;

    use super::*;

    const NAMES: [&str; 4] =
        ["SHOW-VARIABLE", "SHOW-VARIABLE-ATTRIBUTES", "SHOW-JV", "SET-VARIABLE"];

    #[rstest]
    #[case("SHOW-VARIABLE", Choice::One("SHOW-VARIABLE"))]
    #[case("SH-V", Choice::One("SHOW-VARIABLE"))]
    #[case("S-V-A", Choice::One("SHOW-VARIABLE-ATTRIBUTES"))]
    #[case("SE", Choice::One("SET-VARIABLE"))]
    #[case("S-V", Choice::Several(vec!["SET-VARIABLE".into(), "SHOW-VARIABLE".into()]))]
    #[case("SHOW--A", Choice::None)]
    #[case("SHOW-", Choice::None)]
    #[case("SHOW-ATTRIBUTES", Choice::None)]
    #[case("", Choice::None)]
    fn chooses(#[case] written: &str, #[case] expected: Choice<&str>) {
        assert_eq!(choose(written, NAMES.map(|name| (name, name))), expected);
    }
}
