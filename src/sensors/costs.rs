//! Exact decimal costs, and the file that gives them.

use std::fmt;

use rustc_hash::FxHashMap;

use super::{Candidates, Sensor};
use crate::error::Result;
use crate::formats::source::Source;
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

    /// Takes costs from lines of `name cost` or `name,cost`. The most specific pattern wins.
    pub(crate) fn read_costs(&mut self, source: &Source) -> Result<()> {
        let matcher = Matcher::new(self.questions[0].model());
        let mut claims: FxHashMap<(Sensor, usize), Cost> = FxHashMap::default();
        let mut ranks = vec![0; self.count()];
        for line in source.text.lines().map(str::trim).filter(|line| !line.is_empty() && !line.starts_with('#')) {
            let error = |at: &str, cause: String| source.error(source.offset(at), cause);
            let (name, text) = fields(line).ok_or_else(|| error(line, "expected a name and then its cost".into()))?;
            let cost = Cost::parse(text).ok_or_else(|| {
                let limits = format!("at most {WHOLE_DIGITS} digits before the point and {DECIMALS} after it");
                error(text, format!("expected a cost such as 2 or 0.5, not negative, with {limits}"))
            })?;
            for (sensor, rank) in self.named_by(name, &matcher).map_err(|cause| error(name, cause.to_string()))? {
                if let Some(other) = claims.insert((sensor, rank), cost).filter(|&other| other != cost) {
                    return Err(error(name, format!("{} already has the cost {other}", quoted(&self.names[sensor]))));
                }
                ranks[sensor] = rank.max(ranks[sensor]);
            }
        }
        let cost = |claim| claims.get(&claim).copied().unwrap_or(Cost::ONE);
        self.costs = ranks.into_iter().enumerate().map(cost).collect();
        Ok(())
    }
}
