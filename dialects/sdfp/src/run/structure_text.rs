//! *STRING-TO-VARIABLE: SDF operand text as a complex variable.

use quartet_base::code_page::CodePage;
use quartet_base::format::CellType;
use quartet_base::value::{Cell, Value};
use quartet_sdfp_front::codes::semantic;
use quartet_sdfp_front::syntax::lexemes::{
    Input, Literal, SyntaxError, balanced, boolean, exactly, input, items, keyword_and_value,
    literal, parenthesised, signed_integer, whole,
};

use super::complex::{Complex, Growth, holding};
use super::values::Fallible;

/// With `leaves` of [`CellType::Text`], numbers and booleans stay strings.
pub(crate) fn parse(text: &[u8], leaves: CellType, page: CodePage) -> Fallible<Value> {
    let text = page.decode(text);
    let converter = Converter { leaves, page };
    let is_one_value =
        whole(input(&text), balanced).is_ok_and(|it| keyword_and_value(it).0.is_none());
    let read = if is_one_value {
        converter.value(input(&text))
    } else {
        converter.operands(None, input(&text))
    };
    read.map(|cell| cell.value).map_err(|error| semantic("not-convertible", error.text))
}

struct Converter {
    leaves: CellType,
    page: CodePage,
}

impl Converter {
    fn value(&self, text: Input<'_>) -> Result<Cell, SyntaxError> {
        let head = nom::bytes::complete::take_till(|it| it == '(' || it == '\'');
        if let Some((head, inside)) = exactly(text, (head, parenthesised)) {
            return self.operands(Some(head.trim()).filter(|head| !head.is_empty()), inside);
        }
        let typed = exactly(text, signed_integer).map(|number| Value::Integer(number.into()));
        let typed = typed.or_else(|| boolean(&text.trim().to_uppercase()).map(Value::Boolean));
        let value = match (typed, whole(text, literal)) {
            (Some(value), _) if self.leaves != CellType::Text => value,
            (_, Ok(Literal::Bytes(bytes))) => Value::Text(bytes),
            (_, Ok(Literal::Characters(characters))) => self.text(&characters),
            _ => self.text(text.trim()),
        };
        Ok(Cell { value, ..Cell::default() })
    }

    fn text(&self, text: &str) -> Value {
        Value::Text(self.page.encode_known(text))
    }

    /// Keyword operands make a structure, in which the value that opens it is called SYSSTRUC;
    /// positional ones make a list.
    fn operands(&self, head: Option<&str>, text: Input<'_>) -> Result<Cell, SyntaxError> {
        let mut fields = Vec::new();
        let mut members = Vec::new();
        let opening = head.map(|head| Cell { value: self.text(head), ..Cell::default() });
        fields.extend(opening.map(|cell| ("SYSSTRUC".to_owned(), cell)));
        for (keyword, value) in items(text)?.into_iter().map(keyword_and_value) {
            match keyword {
                Some(keyword) => fields.push((keyword, self.value(value)?)),
                None => members.push(self.value(value)?),
            }
        }
        if members.is_empty() {
            return Ok(holding(Complex::Structure { growth: Growth::Dynamic, fields }));
        }
        if !fields.is_empty() {
            return Err(SyntaxError::at(text, "each operand of a structure needs its name"));
        }
        let blank = match members[0].accepts {
            CellType::Object => holding(Complex::structure(Growth::Dynamic)),
            _ => Cell::default(),
        };
        Ok(holding(Complex::List { blank, limit: None, items: members.into() }))
    }
}
