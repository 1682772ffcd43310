//! The small programs that a port's requests become.

use quartet_base::format::{Format, Signedness};
use quartet_base::number::Scale;

use crate::conventions::DEFAULT_DECIMAL;

/// A type as DCL, or a typed constant, spells it.
fn declared_as(format: Format) -> Option<String> {
    Some(match format {
        Format::Text(length) => format!("*CHAR {}", length.0),
        Format::Packed { digits, scale, .. } => format!("*DEC {} {}", digits.0, scale.0),
        Format::Logical(_) => "*LGL 1".to_owned(),
        Format::Binary { signedness, scale: Scale(0), .. } => {
            let kind = if signedness == Signedness::Signed { "*INT" } else { "*UINT" };
            format!("{kind} {}", format.size().0)
        }
        _ => return None,
    })
}

pub fn source_of_command(text: &str, variables: &[(&str, Format)]) -> Result<String, String> {
    let mut source = "PGM\n".to_owned();
    for (name, format) in variables {
        let declared = declared_as(*format);
        let (kind, length) = declared
            .as_deref()
            .and_then(|declared| declared.split_once(' '))
            .ok_or_else(|| format!("CL has no variable that is {format}"))?;
        source += &format!("DCL &{} {kind} ({length})\n", name.trim_start_matches('&'));
    }
    Ok(format!("{source}{text}\nENDPGM\n"))
}

/// `command` is SNDF, RCVF or SNDRCVF.
pub fn source_of_screen(file: &str, format: Option<&str>, command: &str) -> String {
    let format = format.unwrap_or("*FILE");
    format!("PGM\nDCLF FILE({file})\n{command} RCDFMT({format})\nENDPGM\n")
}

/// What must be typed for a parameter of this format to get a number.
pub fn typed_number(digits: &str, parameter: Format) -> String {
    match (parameter, declared_as(parameter)) {
        (Format::Text(_) | Format::Logical(_), _) => format!("'{digits}'"),
        (_, Some(declared)) if parameter != DEFAULT_DECIMAL => format!("({digits} ({declared}))"),
        _ => digits.to_owned(),
    }
}
