//! The values that an operation is given, and those that it gives.

use quartet_base::code_page::CodePage;
use quartet_base::value::Value;

/// Reads an operation's arguments, which lowering has given their kinds. One that was left out
/// reads as `None` or as empty.
pub(crate) trait Arguments {
    fn given(&self, index: usize) -> Option<&Value>;

    fn take(&mut self, index: usize) -> Value;

    fn text(&self, index: usize) -> &[u8] {
        self.given(index).and_then(Value::as_text).unwrap_or_default()
    }

    fn take_text(&mut self, index: usize) -> Vec<u8> {
        if let Value::Text(text) = self.take(index) { text } else { Vec::new() }
    }

    fn string(&self, index: usize, page: CodePage) -> String {
        page.decode(self.text(index))
    }

    fn float(&self, index: usize) -> Option<f64> {
        self.given(index)?.as_float()
    }

    /// Rounded, halves away from zero.
    fn integer(&self, index: usize) -> Option<i64> {
        match self.given(index)? {
            Value::Integer(integer) => Some(*integer),
            other => Some(other.as_float()?.round() as i64),
        }
    }

    /// A count or a position; what is negative is 0.
    fn count(&self, index: usize) -> Option<usize> {
        self.integer(index).map(|count| usize::try_from(count).unwrap_or(0))
    }
}

impl Arguments for [Value] {
    fn given(&self, index: usize) -> Option<&Value> {
        self.get(index).filter(|value| !matches!(value, Value::Unset))
    }

    fn take(&mut self, index: usize) -> Value {
        self.get_mut(index).map(std::mem::take).unwrap_or_default()
    }
}

pub(crate) fn text_value(page: CodePage, text: &str) -> Value {
    Value::Text(page.encode_known(text))
}

pub(crate) fn count_value(count: impl TryInto<i64>) -> Value {
    Value::Integer(count.try_into().unwrap_or(i64::MAX))
}
