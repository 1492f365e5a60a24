//! Names that differ only in a number, such as `valve[0]` to `valve[39]`, written as one.
//!
//! This shortens what is printed and nothing else: only results that are equal are folded.

use std::hash::Hash;

use indexmap::IndexMap;
use rustc_hash::FxHashMap;

/// A name that is mentioned counts as a neighbour's if its number is at most this far from the row's own.
const MAX_OFFSET: i64 = 2;

/// A name around its last number. The stem is the text before and after.
#[derive(Clone, Copy)]
struct Indexed<'a> {
    stem: (&'a str, &'a str),
    index: i64,
}

impl<'a> Indexed<'a> {
    fn parse(name: &'a str) -> Option<Self> {
        let end = name.rfind(|c: char| c.is_ascii_digit())? + 1;
        let before = name[..end].trim_end_matches(|c: char| c.is_ascii_digit());
        let digits = &name[before.len()..end];
        let index = digits.parse::<u32>().ok().filter(|index| index.to_string() == digits)?;
        Some(Indexed { stem: (before, &name[end..]), index: index.into() })
    }

    /// The name with other text for its number. Outside brackets that goes in braces, as in a shell.
    fn with(self, index: &str) -> String {
        let (before, after) = self.stem;
        if before.ends_with('[') && after.starts_with(']') {
            format!("{before}{index}{after}")
        } else {
            format!("{before}{{{index}}}{after}")
        }
    }
}

/// As in `0..3,7`.
fn ranges(mut indices: Vec<i64>) -> String {
    indices.sort_unstable();
    let range = |run: &[i64]| if let [first, .., last] = run { format!("{first}..{last}") } else { run[0].to_string() };
    indices.chunk_by(|a, b| a + 1 == *b).map(range).collect::<Vec<String>>().join(",")
}

/// Rows that say the same about the members of one family.
pub(super) struct Folded {
    /// Their names as one.
    pub(super) title: String,
    /// Their positions among the rows.
    pub(super) members: Vec<usize>,
    pub(super) mentions: Vec<String>,
    /// If the mentions have an `i` for each row's own number: those numbers, and the rows' name with an `i`.
    pub(super) relative: Option<(String, String)>,
}

/// Each row has a name, what it says, and other names that it mentions. The order of first appearance is kept.
pub(super) fn fold<'a, K: Hash + Eq>(rows: &[(&'a str, K, Vec<&'a str>)]) -> Vec<Folded> {
    let stem = |name: &'a str| Indexed::parse(name).map_or((name, None), |own| (own.stem.0, Some(own.stem.1)));
    let mut literally_alike: FxHashMap<_, usize> = FxHashMap::default();
    rows.iter()
        .for_each(|(name, says, mentions)| *literally_alike.entry((stem(name), says, mentions)).or_default() += 1);
    let mut groups: IndexMap<_, Vec<usize>> = IndexMap::new();
    for (position, (name, says, mentions)) in rows.iter().enumerate() {
        let own = Indexed::parse(name).filter(|_| literally_alike[&(stem(name), says, mentions)] == 1);
        let relative =
            own.map(|own| mentions.iter().map(|other| relative_to(own.index, other)).collect::<Vec<String>>());
        groups.entry((stem(name), says, relative.ok_or(mentions))).or_default().push(position);
    }
    let folded = |((_, _, mentions), members): ((_, _, Result<Vec<String>, _>), Vec<usize>)| {
        let (name, _, literal) = &rows[members[0]];
        let own = Indexed::parse(name).filter(|_| members.len() > 1);
        let indices = ranges(members.iter().filter_map(|&row| Some(Indexed::parse(rows[row].0)?.index)).collect());
        let title = own.map_or_else(|| name.to_string(), |own| own.with(&indices));
        match own.zip(mentions.ok()) {
            Some((own, mentions)) => Folded { title, members, mentions, relative: Some((indices, own.with("i"))) },
            None => Folded { title, members, mentions: fold_names(literal), relative: None },
        }
    };
    groups.into_iter().map(folded).collect()
}

fn relative_to(own: i64, name: &str) -> String {
    match Indexed::parse(name) {
        Some(other) if other.index == own => other.with("i"),
        Some(other) if (other.index - own).abs() <= MAX_OFFSET => other.with(&format!("i{:+}", other.index - own)),
        _ => name.into(),
    }
}

pub(super) fn fold_names(names: &[&str]) -> Vec<String> {
    if names.len() < 3 {
        return names.iter().map(|&name| name.into()).collect();
    }
    let rows: Vec<(&str, (), Vec<&str>)> = names.iter().map(|&name| (name, (), Vec::new())).collect();
    fold(&rows).into_iter().map(|folded| folded.title).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    fn folded(rows: &[(&str, u8, &str)]) -> Vec<String> {
        let rows: Vec<_> =
            rows.iter().map(|&(name, says, others)| (name, says, others.split_whitespace().collect())).collect();
        fold(&rows).iter().map(|folded| format!("{}: {}", folded.title, folded.mentions.join(" "))).collect()
    }

    #[test]
    fn only_like_rows_of_one_family_are_folded() {
        let rows = [("a[0]", 0, ""), ("b[0]", 0, ""), ("a[1]", 0, ""), ("a[2]", 1, ""), ("a[3]", 0, ""), ("a", 0, "")];
        assert_eq!(folded(&rows), ["a[0..1,3]: ", "b[0]: ", "a[2]: ", "a: "]);
        assert_eq!(folded(&[("st1.f", 0, ""), ("st2.f", 0, ""), ("st03.f", 0, "")]), ["st{1..2}.f: ", "st03.f: "]);
    }

    #[test]
    fn mentions_are_relative_only_where_they_move_with_the_row() {
        assert_eq!(folded(&[("a[0]", 0, "b[0] c[1]"), ("a[1]", 0, "b[1] c[2]")]), ["a[0..1]: b[i] c[i+1]"]);
        assert_eq!(folded(&[("a[0]", 0, "bus[0]"), ("a[1]", 0, "bus[0]")]), ["a[0..1]: bus[0]"]);
        assert_eq!(folded(&[("a[0]", 0, "b[0]"), ("a[1]", 0, "b[7] b[8] b[9]")]), ["a[0]: b[0]", "a[1]: b[7..9]"]);
    }
}
