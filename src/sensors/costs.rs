//! Exact decimal costs, and the file that gives them.

use std::fmt;

use rustc_hash::FxHashMap;

use super::{Candidates, Sensor};
use crate::error::Result;
use crate::formats::source::Source;
use crate::formats::table::{Separator, Splitter};
use crate::question::{Matcher, specificity};
use crate::text::quoted;

const DECIMALS: usize = 9;
const WHOLE_DIGITS: usize = 12;

/// In billionths, so that sums compare exactly.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Cost(pub(super) u128);

impl Cost {
    pub(super) const ONE: Cost = Cost(10u128.pow(DECIMALS as u32));

    fn parse(text: &str) -> Option<Cost> {
        let (whole, fraction) = text.split_once('.').unwrap_or((text, ""));
        let is_plain = whole.bytes().chain(fraction.bytes()).all(|byte| byte.is_ascii_digit());
        let fraction = fraction.trim_end_matches('0');
        let fits = whole.len() <= WHOLE_DIGITS && fraction.len() <= DECIMALS;
        let digits = format!("{whole}{fraction:0<DECIMALS$}");
        digits.parse().ok().filter(|_| is_plain && fits && !matches!(text, "" | ".")).map(Cost)
    }
}

impl fmt::Display for Cost {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let text = format!("{}.{:0DECIMALS$}", self.0 / Cost::ONE.0, self.0 % Cost::ONE.0);
        f.write_str(text.trim_end_matches('0').trim_end_matches('.'))
    }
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
    cost: usize,
    count: usize,
}

/// None if the line is no header of a table.
fn columns(line: &str) -> Option<Columns> {
    Separator::ALL.into_iter().find_map(|separator| {
        let titles = Some(Splitter::new(separator).fields(line)).filter(|titles| titles.len() > 1)?;
        let is_cost = |title: &String| ["cost", "price"].iter().any(|word| title.to_lowercase().contains(word));
        Some(Columns { separator, cost: 1 + titles[1..].iter().position(is_cost).unwrap_or(0), count: titles.len() })
    })
}

/// The name and the cost in a row of this table, or in a line on its own.
fn entry(line: &str, table: Option<Columns>) -> Option<(String, String)> {
    let plain = fields(line).map(|(name, cost)| (name.to_string(), cost.to_string()));
    let has_signs = line.ends_with('"') || line.contains(['\t', ';']) && !line.contains(" #");
    let split = |(separator, column): (Separator, usize)| {
        let fields = Splitter::new(separator).fields(line);
        // Fields that no header names could be anything, such as the decimals of the cost.
        let is_whole = table.is_some() && separator != Separator::Sign(b',')
            || fields.iter().skip(table.map_or(2, |table| table.count)).all(String::is_empty);
        Some((fields.first()?.clone(), fields.get(column).filter(|cost| is_whole && !cost.is_empty())?.clone()))
    };
    let own = || Separator::ALL[..3].iter().filter(|_| has_signs).find_map(|&separator| split((separator, 1)));
    let Some((name, cost)) = table.and_then(|table| split((table.separator, table.cost))).or_else(own) else {
        return plain;
    };
    // A comma before three digits may set thousands apart, and so is left to be refused.
    let has_decimal_comma = cost.split_once(',').is_some_and(|(_, decimals)| decimals.len() != 3);
    Some((name, if has_decimal_comma { cost.replace(',', ".") } else { cost }))
}

impl Candidates {
    /// The groups whose names match, and the other sensors of the events that do, each with how narrowly.
    fn named_by(&self, pattern: &str, matcher: &Matcher) -> Result<Vec<(Sensor, usize)>> {
        let groups = self.names[..self.groups].iter().enumerate();
        let mut found: Vec<(Sensor, usize)> =
            groups.filter_map(|(group, name)| Some((group, specificity(pattern, name)?))).collect();
        let events =
            matcher.find_whole(pattern).or_else(|error| if found.is_empty() { Err(error) } else { Ok(Vec::new()) })?;
        let sensors = events.into_iter().filter_map(|(event, rank)| Some((self.sensor_of(event)?, rank)));
        found.extend(sensors.filter(|&(sensor, _)| sensor >= self.groups));
        Ok(found)
    }

    /// Takes costs from lines of `name cost`, or from a table that may have titles and a header. The most specific pattern wins.
    pub(crate) fn read_costs(&mut self, source: &Source) -> Result<()> {
        let matcher = Matcher::new(self.questions[0].model());
        let mut claims: FxHashMap<(Sensor, usize), Cost> = FxHashMap::default();
        let mut ranks = vec![0; self.count()];
        let lines = source.text.lines().map(str::trim).filter(|line| !line.is_empty() && !line.starts_with('#'));
        let (mut table, mut has_begun) = (None, false);
        for line in lines.filter(|line| !line.chars().all(|c| matches!(c, ',' | ';' | '"'))) {
            let error = |at: &str, cause: String| source.error(source.offset(line) + line.find(at).unwrap_or(0), cause);
            let entry = entry(line, table);
            let is_entry = |(name, text): &(String, String)| {
                text.starts_with(|c: char| c.is_ascii_digit()) && table.is_some()
                    || Cost::parse(text).is_some()
                    || self.named_by(name, &matcher).is_ok()
            };
            if !has_begun && !entry.as_ref().map_or_else(|| self.named_by(line, &matcher).is_ok(), is_entry) {
                table = columns(line);
                continue;
            }
            has_begun = true;
            let (name, text) = &entry.ok_or_else(|| error(line, "expected a name and then its cost".into()))?;
            let cost = Cost::parse(text).ok_or_else(|| {
                let limits = format!("at most {WHOLE_DIGITS} digits before the point and {DECIMALS} after it");
                let place = source.offset(line) + line.rfind(text.as_str()).unwrap_or(0);
                source.error(place, format!("expected a cost such as 2 or 0.5, not negative, with {limits}"))
            })?;
            for (sensor, rank) in self.named_by(name, &matcher).map_err(|cause| error(name, cause.to_string()))? {
                if let Some(other) = claims.insert((sensor, rank), cost).filter(|&other| other != cost) {
                    return Err(error(name, format!("{} already has the cost {other}", quoted(&self.names[sensor]))));
                }
                ranks[sensor] = rank.max(ranks[sensor]);
            }
        }
        if !has_begun && source.text.lines().any(|line| !line.trim().is_empty() && !line.trim().starts_with('#')) {
            return Err(source.error(0, "expected a name and then its cost"));
        }
        let cost = |claim| claims.get(&claim).copied().unwrap_or(Cost::ONE);
        self.costs = ranks.into_iter().enumerate().map(cost).collect();
        Ok(())
    }
}
