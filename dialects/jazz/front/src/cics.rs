//! The little of CICS that a program without screens sees: the EXEC interface block and key names.

pub(crate) const BLOCK: &str = "DFHEIBLK";

/// The first fields of the block. `start-task` fills them in this order.
pub(crate) const BLOCK_DEFINITION: &str = "DEFINE DFHEIBLK DATA(
    EIBTIME DECIMAL(7), EIBDATE DECIMAL(7), EIBTRNID CHAR(4), EIBTASKN DECIMAL(7), EIBTRMID CHAR(4),
    FILLER SMALLINT, EIBCPOSN SMALLINT, EIBCALEN SMALLINT, EIBAID CHAR(1));";

/// The 3270 attention identifier that a name such as DFHENTER or DFHPF3 stands for.
pub fn attention_key(name: &str) -> Option<u8> {
    Some(match name.strip_prefix("DFH")? {
        "NULL" => 0x00,
        "ENTER" => 0x7D,
        "CLEAR" => 0x6D,
        "PA1" => 0x6C,
        "PA2" => 0x6E,
        "PA3" => 0x6B,
        other => match other.strip_prefix("PF")?.parse::<u8>().ok()? {
            key @ 1..=9 => 0xF0 + key,
            key @ 10..=12 => 0x7A + (key - 10),
            key @ 13..=21 => 0xC1 + (key - 13),
            key @ 22..=24 => 0x4A + (key - 22),
            _ => return None,
        },
    })
}
