//! Finds the known name that a misspelt one most likely meant.

/// Names longer than this are no slips of the keyboard, and comparing them is quadratic.
const LONGEST_NAME: usize = 80;

/// The nearest of `known`, ignoring case. Longer names may be further off; of equally near names
/// the first in alphabetical order wins, so the order of `known` does not matter.
pub fn nearest<S: AsRef<str>>(written: &str, known: impl IntoIterator<Item = S>) -> Option<S> {
    if written.len() > LONGEST_NAME {
        return None;
    }
    let written = written.to_uppercase();
    let allowed = (written.chars().count() / 3).max(1);
    known
        .into_iter()
        .filter(|name| name.as_ref().len().abs_diff(written.len()) <= allowed)
        .map(|name| (strsim::osa_distance(&written, &name.as_ref().to_uppercase()), name))
        .filter(|(distance, _)| *distance <= allowed)
        .min_by(|left, right| (left.0, left.1.as_ref()).cmp(&(right.0, right.1.as_ref())))
        .map(|(_, name)| name)
}

#[cfg(test)]
mod tests {
    use super::nearest;

    #[test]
    fn a_swap_of_two_letters_is_near_and_another_word_is_not() {
        assert_eq!(nearest("totla", ["COUNT", "TOTAL"]), Some("TOTAL"));
        assert_eq!(nearest("price", ["COUNT", "TOTAL"]), None);
    }
}
