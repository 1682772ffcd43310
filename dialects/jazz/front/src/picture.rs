//! Display pictures (DPIC): COBOL's numeric editing, and patterns for dates.

use jiff::civil::Date;
use quartet_base::number::{Decimal, Scale};

/// A numeric picture with its repeat counts written out.
#[derive(Debug, Clone)]
pub struct NumberPicture {
    symbols: Vec<char>,
    /// `CR` or `DB`, shown after a negative number.
    credit: Option<&'static str>,
    /// Where the decimal point is; the end if there is none.
    point: usize,
}

impl NumberPicture {
    /// `has_point` is false for a time, whose dot only separates.
    pub fn parse(text: &str, has_point: bool) -> Option<NumberPicture> {
        let upper = text.to_ascii_uppercase();
        let credit = ["CR", "DB"].into_iter().find(|mark| upper.ends_with(mark));
        let mut pieces = upper.strip_suffix(credit.unwrap_or_default())?.split('(');
        let mut symbols: Vec<char> = pieces.next()?.chars().collect();
        for piece in pieces {
            let (count, rest) = piece.split_once(')')?;
            let repeated = symbols.pop()?;
            symbols.extend(
                std::iter::repeat_n(repeated, count.parse::<u8>().ok()?.into()).chain(rest.chars()),
            );
        }
        let is_sound =
            symbols.len() <= 64 && symbols.iter().all(|symbol| "9Z*$+-,.B0/:# ".contains(*symbol));
        let point =
            symbols.iter().position(|&symbol| symbol == '.' && has_point).unwrap_or(symbols.len());
        let picture = NumberPicture { symbols, credit, point };
        (is_sound && (0..picture.symbols.len()).any(|at| picture.holds_digit(at)))
            .then_some(picture)
    }

    pub fn width(&self) -> usize {
        self.symbols.len() + self.credit.map_or(0, str::len)
    }

    /// Of a run of `$`, `+` or `-`, all but the first hold digits.
    fn holds_digit(&self, at: usize) -> bool {
        match self.symbols[at] {
            '9' | 'Z' | '*' => true,
            floating @ ('$' | '+' | '-') => self.symbols[..at].contains(&floating),
            _ => false,
        }
    }

    /// As in a MOVE, digits that the picture has no place for are lost.
    pub fn edit(&self, number: Decimal) -> String {
        let places: Vec<_> = (0..self.symbols.len()).filter(|&at| self.holds_digit(at)).collect();
        let decimals = places.iter().filter(|&&at| at > self.point).count();
        let cut = number
            .with_scale(Scale(decimals as u8))
            .unwrap_or(number)
            .abs()
            .to_string()
            .replace('.', "");
        let padded = format!("{cut:0>0$}", places.len());
        let digits = &padded.as_bytes()[padded.len() - places.len()..];
        let is_zero = digits.iter().all(|&digit| digit == b'0');
        let is_negative = number.is_negative() && !is_zero;
        let sign = |symbol| match symbol {
            '+' | '-' if is_negative => '-',
            '-' => ' ',
            other => other,
        };
        let significant = places
            .iter()
            .zip(digits)
            .find(|(at, digit)| **digit != b'0' || self.symbols[**at] == '9');
        let Some(first) = significant.map(|(&at, _)| at.min(self.point)) else {
            let fill = if self.symbols.contains(&'*') { "*" } else { " " };
            return fill.repeat(self.width());
        };
        let floating =
            places.iter().map(|&at| self.symbols[at]).find(|symbol| "$+-".contains(*symbol));
        let fill = if self.symbols.contains(&'*') { '*' } else { ' ' };
        let mut digits = digits.iter().map(|&digit| char::from(digit));
        let mut edited = String::new();
        for (at, &symbol) in self.symbols.iter().enumerate() {
            let digit = self.holds_digit(at).then(|| digits.next()).flatten();
            let is_fixed = "$+-".contains(symbol) && Some(symbol) != floating;
            edited.push(match (digit, symbol) {
                _ if is_fixed => sign(symbol),
                _ if at + 1 == first => floating.map_or(fill, sign),
                _ if at < first => fill,
                (Some(digit), _) => digit,
                (None, 'B') => ' ',
                (None, '#') => ':',
                (None, other) => sign(other),
            });
        }
        edited.extend(self.credit.map(|mark| if is_negative { mark } else { "  " }));
        edited
    }
}

/// A pattern such as `dd MMM yyyy`, as runs of one character each.
#[derive(Debug, Clone)]
pub struct DatePicture(Vec<(char, usize)>);

impl DatePicture {
    pub fn parse(text: &str) -> Option<DatePicture> {
        let symbols: Vec<_> = text.to_ascii_lowercase().chars().collect();
        let runs: Vec<_> = symbols.chunk_by(|a, b| a == b).map(|run| (run[0], run.len())).collect();
        let is_known = |run: &(char, usize)| {
            matches!(run, ('d', 1..=2) | ('m', 1..=4) | ('y', 2 | 4)) || !run.0.is_alphanumeric()
        };
        runs.iter().all(is_known).then_some(DatePicture(runs))
    }

    /// The same pattern for `strftime` and `strptime`.
    pub fn directives(&self) -> String {
        let directive = |&(symbol, count): &(char, usize)| match (symbol, count) {
            ('d' | 'm', 1) => format!("%-{symbol}"),
            ('d' | 'm' | 'y', 2) => format!("%{symbol}"),
            ('m', 3) => "%b".to_owned(),
            ('m', _) => "%B".to_owned(),
            ('y', _) => "%Y".to_owned(),
            ('%', _) => "%%".repeat(count),
            _ => symbol.to_string().repeat(count),
        };
        self.0.iter().map(directive).collect()
    }

    pub fn edit(&self, date: Date) -> String {
        jiff::fmt::strtime::format(self.directives(), date).unwrap_or_default()
    }

    pub fn width(&self) -> usize {
        self.edit(jiff::civil::date(2000, 9, 30)).chars().count()
            + usize::from(self.0.contains(&('m', 1)))
    }
}

#[cfg(test)]
mod tests {
    use rstest::rstest;

    use super::*;

    /// Each result is what GnuCOBOL displays after a MOVE to that picture.
    #[rstest]
    #[case("ZZ,ZZ9.99", "1234.567", " 1,234.56")]
    #[case("ZZ,ZZ9.99", "5", "     5.00")]
    #[case("$$$,$$9.99-", "-234.5", "   $234.50-")]
    #[case("$$$,$$9.99CR", "1234.5", " $1,234.50  ")]
    #[case("$ZZ9.99CR", "-4", "$  4.00CR")]
    #[case("---9", "-12", " -12")]
    #[case("+999", "12", "+012")]
    #[case("**,**9", "42", "****42")]
    #[case("Z(3).ZZ", "0.05", "   .05")]
    #[case("ZZZ.ZZ", "0", "      ")]
    #[case("99/99", "123456", "34/56")]
    fn numbers_are_edited_as_in_cobol(
        #[case] picture: &str,
        #[case] number: &str,
        #[case] edited: &str,
    ) {
        let picture = NumberPicture::parse(picture, true).unwrap();
        assert_eq!(picture.edit(Decimal::parse(number).unwrap()), edited);
    }
}
