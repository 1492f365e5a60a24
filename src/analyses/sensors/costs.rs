//! Exact decimal costs, and the file that gives them.

use std::collections::BTreeMap;

use super::{Candidates, Sensor};
use crate::base::decimal::Decimal;
use crate::base::error::{Result, bail};
use crate::base::source::Source;
use crate::base::table::{Separator, Splitter};
use crate::base::text::quoted;
use crate::question::{Matcher, specificity};

pub(super) const DECIMALS: u32 = 9;
const WHOLE_DIGITS: u32 = 12;
const CURRENCIES: [char; 5] = ['$', '€', '£', '¥', '₹'];

/// The costs that patterns give, by how narrowly they match and by the sensor.
type Prices = BTreeMap<(usize, Sensor), Decimal>;

fn is_within_limits(cost: &Decimal) -> bool {
    cost.scale() <= DECIMALS && *cost < Decimal::new(10i128.pow(WHOLE_DIGITS), 0)
}

fn limits() -> String {
    format!("at most {WHOLE_DIGITS} digits before the point and {DECIMALS} after it")
}

fn parse(text: &str) -> Option<Decimal> {
    text.parse().ok().filter(is_within_limits)
}

/// The name and the cost of a line, apart from its comment. A `#` inside a word starts none.
fn fields(line: &str) -> Option<(&str, &str)> {
    let comment = line.match_indices('#').find(|&(at, _)| line[..at].ends_with(char::is_whitespace));
    let line = line[..comment.map_or(line.len(), |(at, _)| at)].trim_end();
    let (name, cost) = line.rsplit_once(|c: char| c == ',' || c.is_whitespace())?;
    let name = name.trim_end();
    let name = name.strip_suffix(',').unwrap_or(name).trim_end();
    let name = name.strip_prefix('"').and_then(|name| name.strip_suffix('"')).unwrap_or(name);
    Some((name, cost)).filter(|_| !name.is_empty())
}

/// What the header of a table says about its rows.
#[derive(Clone, Copy)]
struct Columns {
    separator: Separator,
    name: usize,
    cost: usize,
    count: usize,
}

/// None if the line is no header of a table.
fn columns(line: &str) -> Option<Columns> {
    Separator::ALL.into_iter().find_map(|separator| {
        let titles = Some(Splitter::new(separator).fields(line)).filter(|titles| titles.len() > 1)?;
        let has = |column: usize, words: &[&str]| words.iter().any(|word| titles[column].to_lowercase().contains(word));
        let cost = (0..titles.len()).cycle().skip(1).take(titles.len()).find(|&column| has(column, &["cost", "price"]));
        let others = || (0..titles.len()).filter(|&column| Some(column) != cost);
        let name = others().find(|&column| has(column, &["name", "event", "label", "sensor"])).or(others().next())?;
        let cost = cost.or((name + 1..titles.len()).next()).unwrap_or(0);
        Some(Columns { separator, name, cost, count: titles.len() })
    })
}

/// The name and the cost in a row of this table, or in a line on its own.
fn entry(line: &str, table: Option<Columns>) -> Result<(String, String), &'static str> {
    let cells = |Columns { separator, name, cost, count }: Columns| {
        let fields = Splitter::new(separator).fields(line);
        let has_more = fields.iter().skip(count).any(|field| !field.is_empty());
        Some((fields.get(name)?.clone(), fields.get(cost).filter(|cost| !cost.is_empty())?.clone(), has_more))
    };
    let has_signs = line.ends_with('"') || line.contains(['\t', ';']) && !line.contains(" #");
    let mut bare_rows = Separator::ALL[..3].iter().map(|&separator| Columns { separator, name: 0, cost: 1, count: 2 });
    match table.and_then(cells) {
        // Fields that no header names could be anything, such as the decimals of the cost.
        Some((_, _, true)) if table.is_some_and(|table| table.separator == Separator::Sign(b',')) => {
            Err("this row has more fields than the header; a cost with a comma in it needs quotes")
        }
        Some((name, cost, _)) => Ok((name, with_point(&cost))),
        None => match bare_rows.find_map(|row| cells(row).filter(|&(_, _, has_more)| has_signs && !has_more)) {
            Some((name, cost, _)) => Ok((name, with_point(&cost))),
            None => {
                fields(line).map(|(name, cost)| (name.into(), cost.into())).ok_or("expected a name and then its cost")
            }
        },
    }
}

/// The number of a cell with a decimal point, and without the signs that set thousands apart.
fn with_point(cell: &str) -> String {
    let is_grouped = |whole: &str, sign: char| {
        let digits = |group: &str| group.chars().filter(char::is_ascii_digit).count();
        whole.split(sign).skip(1).all(|group| digits(group) == 3)
    };
    let blanks = [' ', '\u{A0}', '\u{202F}', '\''];
    let cell = cell.trim_matches(blanks);
    let Some((whole, decimals)) = cell.rsplit_once([',', '.']) else { return cell.into() };
    let mark = cell.as_bytes()[whole.len()] as char;
    let grouping = whole.chars().find(|&c| c != mark && (c == ',' || c == '.' || blanks.contains(&c)));
    match grouping {
        Some(sign) if is_grouped(whole, sign) => format!("{}.{decimals}", whole.replace(sign, "")),
        // A lone comma before three digits may set thousands apart, and so is left to be refused.
        None if decimals.chars().take_while(char::is_ascii_digit).count() != 3 => format!("{whole}.{decimals}"),
        _ => cell.into(),
    }
}

/// The number without its sign of a currency, and that sign.
fn without_currency(text: &str) -> (&str, Option<char>) {
    let number = text.strip_prefix(CURRENCIES).or(text.strip_suffix(CURRENCIES)).unwrap_or(text);
    (number.trim(), text.chars().find(|c| CURRENCIES.contains(c)))
}

impl Candidates {
    /// The groups whose names match, and the other sensors of the events that do, each after how narrowly.
    fn named_by(&self, pattern: &str, matcher: &Matcher) -> Result<Vec<(usize, Sensor)>> {
        let groups = self.names[..self.groups].iter().enumerate();
        let mut found: Vec<(usize, Sensor)> =
            groups.filter_map(|(group, name)| Some((specificity(pattern, name)?, group))).collect();
        let events =
            matcher.find_whole(pattern).or_else(|error| if found.is_empty() { Err(error) } else { Ok(Vec::new()) })?;
        let sensors = events.into_iter().filter_map(|(event, rank)| Some((rank, self.sensor_of(event)?)));
        found.extend(sensors.filter(|&(_, sensor)| sensor >= self.groups));
        Ok(found)
    }

    /// The most specific pattern wins.
    fn apply(&mut self, prices: Prices) {
        prices.into_iter().for_each(|((_, sensor), cost)| self.costs[sensor] = cost);
    }

    /// In a tie the last pattern wins.
    pub(super) fn set_costs(&mut self, costs: &[(String, Decimal)]) -> Result<()> {
        let (matcher, mut prices) = (Matcher::new(self.model()), Prices::new());
        for (pattern, cost) in costs {
            if !is_within_limits(cost) {
                bail!("a cost has {}", limits());
            }
            prices.extend(self.named_by(pattern, &matcher)?.into_iter().map(|named| (named, *cost)));
        }
        self.apply(prices);
        Ok(())
    }

    /// Whether a line is meant to give a cost, even if wrongly, and is no title or header.
    fn is_entry(&self, line: &str, table: Option<Columns>, matcher: &Matcher) -> bool {
        let (is_digit, is_known) = (|c: char| c.is_ascii_digit(), |name: &str| self.named_by(name, matcher).is_ok());
        match entry(line, table) {
            Ok((name, cost)) => {
                table.is_some() && cost.starts_with(is_digit)
                    || parse(without_currency(&cost).0).is_some()
                    || is_known(&name)
            }
            Err(_) => table.is_some() && line.contains(is_digit) || is_known(line),
        }
    }

    /// Takes costs from lines of `name cost`, or from a table that may have titles and a header.
    pub(super) fn read_costs(&mut self, source: &Source) -> Result<()> {
        let (matcher, mut prices) = (Matcher::new(self.model()), Prices::new());
        let lines = source.text.lines().map(str::trim).filter(|line| !line.is_empty() && !line.starts_with('#'));
        let (mut table, mut has_begun, mut currency) = (None, false, None);
        for line in lines.clone().filter(|line| !line.chars().all(|c| matches!(c, ',' | ';' | '"'))) {
            let error = |at: &str, cause: String| source.error(source.offset(line) + line.find(at).unwrap_or(0), cause);
            if !has_begun && !self.is_entry(line, table, &matcher) {
                table = columns(line);
                continue;
            }
            has_begun = true;
            let (name, text) = &entry(line, table).map_err(|cause| error(line, cause.into()))?;
            let (number, sign) = without_currency(text);
            if let Some(sign) = sign.filter(|&sign| *currency.get_or_insert(sign) != sign) {
                return Err(error(&sign.to_string(), "the costs are in more than one currency".into()));
            }
            let cost = parse(number).ok_or_else(|| {
                let place = source.offset(line) + line.rfind(text.as_str()).unwrap_or(0);
                source.error(place, format!("expected a cost such as 2 or 0.5, not negative, with {}", limits()))
            })?;
            for (rank, sensor) in self.named_by(name, &matcher).map_err(|cause| error(name, cause.to_string()))? {
                if let Some(other) = prices.insert((rank, sensor), cost).filter(|&other| other != cost) {
                    return Err(error(name, format!("{} already has the cost {other}", quoted(&self.names[sensor]))));
                }
            }
        }
        if !has_begun && lines.count() > 0 {
            return Err(source.error(0, "expected a name and then its cost"));
        }
        self.apply(prices);
        Ok(())
    }
}
