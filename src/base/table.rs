//! Rows as spreadsheets, historians and loggers save them. Logs and costs are both read with this.

/// How the fields of a row are set apart.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Separator {
    Sign(u8),
    /// A time stamp, a blank, and one more field.
    Stamp,
}

impl Separator {
    /// In the order in which to try them. A comma comes late, since it may be a decimal one.
    pub(crate) const ALL: [Separator; 5] =
        [Separator::Sign(b';'), Separator::Sign(b'\t'), Separator::Sign(b','), Separator::Sign(b'|'), Separator::Stamp];
}

/// Splits rows. It is kept from one to the next, since a CSV parser takes long to build.
pub(crate) struct Splitter {
    parser: Option<csv_core::Reader>,
}

impl Splitter {
    pub(crate) fn new(separator: Separator) -> Splitter {
        let Separator::Sign(sign) = separator else { return Splitter { parser: None } };
        Splitter { parser: Some(csv_core::ReaderBuilder::new().delimiter(sign).build()) }
    }

    /// The fields without their quotes and outer blanks.
    pub(crate) fn fields(&mut self, row: &str) -> Vec<String> {
        let Some(parser) = &mut self.parser else {
            let (stamp, rest) = split_stamp(row);
            return [stamp, rest].into_iter().filter(|field| !field.is_empty()).map(String::from).collect();
        };
        let (mut fields, mut input, mut output, mut length) = (Vec::new(), row.as_bytes(), vec![0; row.len() + 1], 0);
        parser.reset();
        loop {
            let (result, read, written) = parser.read_field(input, &mut output[length..]);
            (input, length) = (&input[read..], length + written);
            match result {
                csv_core::ReadFieldResult::InputEmpty => {}
                csv_core::ReadFieldResult::Field { .. } => {
                    let field = String::from_utf8_lossy(&output[..std::mem::take(&mut length)]);
                    // The parser sees no quote that follows a blank.
                    let inner =
                        field.strip_prefix(' ').and_then(|rest| rest.trim().strip_prefix('"')?.strip_suffix('"'));
                    fields.push(inner.unwrap_or(&field).trim().into());
                }
                _ => return fields,
            }
        }
    }
}

/// Whether a quoted field goes on in the next line.
pub(crate) fn is_unfinished(row: &str) -> bool {
    let (mut is_quoted, mut before) = (false, b',');
    for byte in row.bytes() {
        // In a field without quotes, one is a plain sign, as in `3" pipe`.
        is_quoted ^= byte == b'"' && (is_quoted || matches!(before, b',' | b';' | b'\t' | b'|' | b'"'));
        before = byte;
    }
    is_quoted
}

/// Whether the text has a time of day or a date in it.
pub(crate) fn has_stamp(text: &str) -> bool {
    let joints = |signs: &[u8]| {
        let is_joint =
            |three: &&[u8]| three[0].is_ascii_digit() && signs.contains(&three[1]) && three[2].is_ascii_digit();
        text.as_bytes().windows(3).filter(is_joint).count()
    };
    joints(b":") > 0 || [b"-", b"/", b"."].into_iter().any(|sign| joints(sign) > 1)
}

/// The time stamp at the start of a line, which may be empty, and what follows it.
fn split_stamp(line: &str) -> (&str, &str) {
    const WORDS: &str = "jan feb mar apr may jun jul aug sep oct nov dec mon tue wed thu fri sat sun am pm utc gmt z -";
    let (mut rest, mut split) = (line.trim(), ("", line.trim()));
    while let Some((word, after)) = rest.split_once(char::is_whitespace) {
        let bare = word.trim_matches(['[', ']', '(', ')', ',', ':', '+']);
        let is_numeric = bare.starts_with(|c: char| c.is_ascii_digit());
        if !is_numeric && !WORDS.split(' ').any(|known| known.eq_ignore_ascii_case(bare)) {
            break;
        }
        rest = after.trim_start();
        if is_numeric || !split.0.is_empty() {
            split = (line.trim()[..line.trim().len() - rest.len()].trim_matches([' ', '\t', '[', ']', ':', '-']), rest);
        }
    }
    split
}

/// Whether the time of one stamp is after that of another, where their spelling leaves no doubt.
pub(crate) fn compare_stamps(a: &str, b: &str) -> Option<std::cmp::Ordering> {
    const HALF_DAY: f64 = 12.0 * 3600.0;
    let ((date, time), (other_date, other_time)) = (moment(a)?, moment(b)?);
    let starts_with_year = |date: &[u64]| date.first().is_some_and(|&year| year > 999);
    match date == other_date {
        // Without a date, a leap may be midnight.
        true if date.is_empty() && a.contains(':') && (time - other_time).abs() > HALF_DAY => None,
        true => time.partial_cmp(&other_time),
        false => (starts_with_year(&date) && starts_with_year(&other_date)).then(|| date.cmp(&other_date)),
    }
}

/// The numbers of the date, in the order of the stamp, and the seconds of the day. A lone number is seconds.
fn moment(stamp: &str) -> Option<(Vec<u64>, f64)> {
    let numbers = |text: &str| text.split(|c: char| !c.is_ascii_digit()).filter_map(|it| it.parse().ok()).collect();
    let stamp = stamp.replace(',', ".");
    let Some(colon) = stamp.find(':') else {
        return Some(stamp.parse().map_or_else(|_| (numbers(&stamp), 0.0), |seconds| (Vec::new(), seconds)));
    };
    let date = stamp[..colon].trim_end_matches(|c: char| c.is_ascii_digit());
    let rest = &stamp[date.len()..];
    let (clock, after) =
        rest.split_at(rest.find(|c: char| !c.is_ascii_digit() && c != ':' && c != '.').unwrap_or(rest.len()));
    let mut parts = clock.split(':').map(|part| part.parse::<f64>().ok());
    let hours = match (parts.next()??, after.trim_start().get(..2).map(str::to_ascii_lowercase).as_deref()) {
        (hours, Some("am")) => hours % 12.0,
        (hours, Some("pm")) => hours % 12.0 + 12.0,
        (hours, _) => hours,
    };
    let seconds = 3600.0 * hours + 60.0 * parts.next()?? + parts.next().unwrap_or(Some(0.0))?;
    Some((numbers(date), seconds))
}
