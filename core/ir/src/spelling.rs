//! How the values that JSON cannot hold exactly are written as data.

use serde::{Deserialize, Serialize};

/// Text in the job's code page, as a fixed operand.
#[derive(Debug, Clone, PartialEq, Eq, Hash, Default, Serialize, Deserialize)]
#[serde(transparent)]
pub struct Text(#[serde(with = "text")] pub Vec<u8>);

impl std::ops::Deref for Text {
    type Target = [u8];

    fn deref(&self) -> &[u8] {
        &self.0
    }
}

/// For `#[serde(with)]` on bytes in the job's code page. JSON has them in hexadecimal.
pub mod text {
    use quartet_base::code_page::{from_hex, to_hex};
    use serde::{Deserializer, Serializer, de};

    pub fn serialize<S: Serializer>(bytes: &[u8], serializer: S) -> Result<S::Ok, S::Error> {
        if serializer.is_human_readable() {
            serializer.serialize_str(&to_hex(bytes))
        } else {
            serializer.serialize_bytes(bytes)
        }
    }

    pub fn deserialize<'de, D: Deserializer<'de>>(deserializer: D) -> Result<Vec<u8>, D::Error> {
        deserializer.deserialize_any(HexOrBytes)
    }

    struct HexOrBytes;

    impl de::Visitor<'_> for HexOrBytes {
        type Value = Vec<u8>;

        fn expecting(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
            f.write_str("bytes in hexadecimal")
        }

        fn visit_bytes<E>(self, bytes: &[u8]) -> Result<Vec<u8>, E> {
            Ok(bytes.to_vec())
        }

        fn visit_str<E: de::Error>(self, digits: &str) -> Result<Vec<u8>, E> {
            let bytes = if digits.is_empty() { Some(Vec::new()) } else { from_hex(digits) };
            bytes.ok_or_else(|| E::invalid_value(de::Unexpected::Str(digits), &self))
        }
    }
}

/// For `#[serde(with)]` on a float, which may be infinite.
pub(crate) mod float {
    use serde::{Deserialize, Deserializer, Serializer, de};

    pub(crate) fn serialize<S: Serializer>(float: &f64, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.serialize_str(&format!("{float:?}"))
    }

    pub(crate) fn deserialize<'de, D: Deserializer<'de>>(deserializer: D) -> Result<f64, D::Error> {
        String::deserialize(deserializer)?.parse().map_err(de::Error::custom)
    }
}
