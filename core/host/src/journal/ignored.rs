//! What a user has asked to leave out of the journal and the changes.

/// Each name is that of an entry or a resource, or is `NAME.PART` for one operand or field of it.
/// Case does not count, and a qualified name answers to its own name too.
#[derive(Debug, Clone, Default)]
pub struct Ignored(Vec<String>);

impl Ignored {
    pub fn new(names: impl IntoIterator<Item = String>) -> Ignored {
        Ignored(names.into_iter().collect())
    }

    pub fn has(&self, name: &str) -> bool {
        self.0.iter().any(|ignored| is_called(name, ignored))
    }

    /// Whether the thing, or any part of it, is left out.
    pub fn touches(&self, name: &str) -> bool {
        let has_any_part = |ignored: &String| {
            ignored.match_indices('.').any(|(at, _)| is_called(name, &ignored[..at]))
        };
        self.has(name) || self.0.iter().any(has_any_part)
    }
    pub fn has_part(&self, name: &str, part: &str) -> bool {
        // Either side may hold full stops of its own.
        self.0.iter().any(|ignored| {
            ignored.match_indices('.').any(|(at, _)| {
                is_called(name, &ignored[..at]) && ignored[at + 1..].eq_ignore_ascii_case(part)
            })
        })
    }
}

/// `LIBRARY/NAME(MEMBER)` is also called `LIBRARY/NAME`, `NAME(MEMBER)` and `NAME`.
fn is_called(name: &str, called: &str) -> bool {
    let without_member = name.split('(').next().unwrap_or(name);
    let mut forms =
        [name, without_member].into_iter().flat_map(|it| [it, it.rsplit('/').next().unwrap_or(it)]);
    forms.any(|form| form.eq_ignore_ascii_case(called))
}

#[cfg(test)]
mod tests {
    use super::Ignored;

    #[test]
    fn a_name_covers_its_qualified_forms_and_no_other() {
        let ignored = Ignored::new(["work".to_owned(), "PAY.LOG.stamp".to_owned()]);
        assert!(ignored.has("QGPL/WORK(FIRST)") && ignored.has("WORK"));
        assert!(!ignored.has("WORK/ITEMS") && !ignored.has("ITEMS(WORK)") && !ignored.has("WORK2"));
        assert!(ignored.has_part("PAY.LOG", "STAMP") && !ignored.has("PAY.LOG"));
        assert!(!ignored.has_part("PAY.LOG", "AMOUNT"));
    }
}
