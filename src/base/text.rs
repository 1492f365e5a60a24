//! Users' text inside our messages.

use std::borrow::Cow;

const LONGEST_QUOTE: usize = 80;

/// The text with its control characters spelt out, so that it cannot drive a terminal.
pub(crate) fn printable(text: &str) -> Cow<'_, str> {
    if !text.contains(char::is_control) {
        return Cow::Borrowed(text);
    }
    text.chars().map(|c| if c.is_control() { c.escape_default().to_string() } else { c.to_string() }).collect()
}

/// The text as the content of an XML element.
pub(crate) fn markup(text: &str) -> String {
    let escaped = printable(text).replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;");
    escaped.replace(['\u{fffe}', '\u{ffff}'], "\u{fffd}")
}

/// The text cut to `width` characters.
pub(crate) fn shortened(text: &str, width: usize) -> Cow<'_, str> {
    match text.chars().nth(width) {
        None => Cow::Borrowed(text),
        Some(_) => text.chars().take(width - 1).chain(['…']).collect(),
    }
}

/// The text in backticks, cut if it is long.
pub(crate) fn quoted(text: &str) -> String {
    format!("`{}`", shortened(text, LONGEST_QUOTE))
}

/// "; did you mean ...?" with the known names nearest to `wrong`, or nothing if none is near.
pub(crate) fn suggestion<'a>(wrong: &str, known: impl IntoIterator<Item = &'a str>) -> String {
    let wrong = shortened(wrong, LONGEST_QUOTE).to_lowercase();
    let tolerance = 1 + wrong.len() / 4;
    let mut near: Vec<(usize, &str)> = known
        .into_iter()
        .filter(|name| name.len().abs_diff(wrong.len()) <= 2 * tolerance)
        .map(|name| (strsim::osa_distance(&wrong, &name.to_lowercase()), name))
        .filter(|&(distance, name)| distance <= tolerance || name.starts_with(&wrong))
        .collect();
    near.sort_unstable();
    near.dedup();
    let names: Vec<String> = near.iter().take(3).map(|(_, name)| quoted(name)).collect();
    if names.is_empty() { String::new() } else { format!("; did you mean {}?", names.join(" or ")) }
}

pub(crate) fn no_such<'a>(kind: &str, name: &str, known: impl IntoIterator<Item = &'a str>) -> String {
    format!("there is no {kind} {}{}", quoted(name), suggestion(name, known))
}

pub(crate) fn undeclared<'a>(kind: &str, name: &str, known: impl IntoIterator<Item = &'a str>) -> String {
    format!("the {kind} {} is not declared{}", quoted(name), suggestion(name, known))
}

pub(crate) fn declared_twice(kind: &str, name: &str) -> String {
    format!("the {kind} {} is declared twice", quoted(name))
}

/// "1 event" or "2 events".
pub(crate) fn counted(count: usize, noun: &str) -> String {
    match count {
        1 => format!("1 {noun}"),
        _ if noun.ends_with('s') => format!("{count} {noun}es"),
        _ => format!("{count} {noun}s"),
    }
}

/// The first few names, and how many more there are.
pub(crate) fn listed<S: AsRef<str>>(names: impl IntoIterator<Item = S>) -> String {
    let mut names = names.into_iter();
    let shown: Vec<String> =
        names.by_ref().take(6).map(|name| shortened(name.as_ref(), LONGEST_QUOTE).into_owned()).collect();
    match names.count() {
        0 => shown.join(", "),
        more => format!("{} and {more} more", shown.join(", ")),
    }
}
