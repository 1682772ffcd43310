//! The system's model files, whose fields an outfile has.
//!
//! Each paragraph of `system/models.txt` is a file, its format, and its fields as of release 7.5. A
//! field is its name and its length, then `P` or `S` and its decimals if it is a number.

use super::definition::{Field, FieldKind, RecordFormat};

const MODELS: &str = include_str!("../../system/models.txt");

pub fn model(name: &str) -> Option<RecordFormat> {
    let mut paragraphs = MODELS.split("\n\n").filter(|_| name.starts_with("QA"));
    let found = paragraphs.find(|it| it.split(' ').next() == Some(name))?;
    let mut words = found.split_ascii_whitespace().skip(1);
    let name = words.next()?.to_owned();
    Some(RecordFormat {
        name,
        fields: words.map(field).collect::<Option<_>>()?,
        ..RecordFormat::default()
    })
}

fn field(word: &str) -> Option<Field> {
    let (name, shape) = word.split_once(':')?;
    let (length, decimals) = shape.split_once(['P', 'S']).unwrap_or((shape, ""));
    let kind = match (shape.contains('P'), shape.contains('S')) {
        (true, _) => FieldKind::Packed,
        (_, true) => FieldKind::Zoned,
        _ => FieldKind::Text,
    };
    Some(Field::new(name, kind, length.parse().ok()?, decimals.parse().unwrap_or(0)))
}

#[cfg(test)]
mod tests {
    /// As DSPFFD reports them on 7.5, by github.com/kyleturley-cyber/AS4tainr.
    #[test]
    fn each_has_the_published_number_of_fields_and_bytes() {
        for (name, size) in [
            ("QAFDMBR", (155, 906)),
            ("QADSPFFD", (102, 1066)),
            ("QAFDBASI", (48, 199)),
            ("QAFDACCP", (33, 130)),
        ] {
            assert_eq!(super::model(name).map(|it| (it.fields.len(), it.length())), Some(size));
        }
    }
}
