//! Numbers with a decimal point or comma, and perhaps with their thousands grouped.

/// Thousands are grouped in threes.
const DIGITS_IN_A_GROUP: usize = 3;

/// Whether the cell is a number in some convention.
pub(super) fn is_number(cell: &str) -> bool {
    read(cell, '.').or_else(|| read(cell, ',')).is_some()
}

/// The number's text, with a fourth decimal where three could be read as thousands.
pub(crate) fn unambiguous(number: f64) -> String {
    let mut text = number.to_string();
    if text
        .split_once('.')
        .is_some_and(|(_, decimals)| decimals.len() == DIGITS_IN_A_GROUP)
    {
        text.push('0');
    }
    text
}

/// The cell's value if this is the decimal mark.
fn read(cell: &str, decimal: char) -> Option<f64> {
    let cell = cell.replace('−', "-");
    let (whole, fraction) = cell.split_once(decimal).unwrap_or((&cell, ""));
    let is_grouping =
        |character: char| matches!(character, '.' | ',' | '\'' | '’') || character.is_whitespace();
    let groups: Vec<_> = whole.split(is_grouping).collect();
    let first = groups[0].trim_start_matches(['-', '+']);
    let well_grouped = (1..=DIGITS_IN_A_GROUP).contains(&first.len())
        && !first.starts_with('0')
        && groups[1..]
            .iter()
            .all(|group| group.len() == DIGITS_IN_A_GROUP)
        && (first.bytes().chain(groups[1..].concat().bytes())).all(|byte| byte.is_ascii_digit());
    let mark = if cell.contains(decimal) { "." } else { "" };
    let value = format!("{}{mark}{fraction}", groups.concat())
        .parse::<f64>()
        .ok();
    value.filter(|value| value.is_finite() && (groups.len() == 1 || well_grouped))
}

/// What a column's cells say about its decimal mark.
pub(super) struct Convention {
    point: bool,
    comma: bool,
    /// Whether the column holds counts, which seldom have three decimals.
    counts: bool,
}

impl Convention {
    pub(super) fn of<'a>(cells: impl Iterator<Item = &'a str>, counts: bool) -> Self {
        let mut convention = Self {
            point: false,
            comma: false,
            counts,
        };
        for cell in cells {
            let point = read(cell, '.').is_some();
            let comma = read(cell, ',').is_some();
            convention.point |= point && !comma;
            convention.comma |= comma && !point;
        }
        convention
    }

    /// The cell's value, or its two readings if it is ambiguous.
    pub(super) fn read(&self, cell: &str) -> Result<f64, Option<(f64, f64)>> {
        match (read(cell, '.'), read(cell, ',')) {
            (Some(point), Some(comma)) if point != comma => match (self.point, self.comma) {
                (true, false) => Ok(point),
                (false, true) => Ok(comma),
                (false, false) if cell.contains('.') && !self.counts => Ok(point),
                _ => Err(Some((point, comma))),
            },
            (point, comma) => point.or(comma).ok_or(None),
        }
    }
}
