//! What the predefined functions do to strings of EBCDIC bytes. Nothing here needs the machine.

pub(crate) mod literals;
pub(crate) mod sdf_list;
pub(crate) mod strings;
pub(crate) mod wildcard;

/// The longest string that a variable or expression can hold.
pub(crate) const LONGEST_STRING: usize = 4096;

// These characters have the same byte in every code page.
const APOSTROPHE: u8 = 0x7D;
const COMMA: u8 = 0x6B;
const OPENING: u8 = 0x4D;
const CLOSING: u8 = 0x5D;

/// Runs `work` on the bytes of `text`, for tests that read better in characters.
#[cfg(test)]
fn on_bytes<T: AsRef<[u8]>>(text: &str, work: impl FnOnce(Vec<u8>) -> Option<T>) -> Option<String> {
    let page = quartet_base::code_page::CodePage::default();
    work(page.encode_known(text)).map(|bytes| page.decode(bytes.as_ref()))
}
