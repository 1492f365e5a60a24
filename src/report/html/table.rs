//! A survey's matrix as a plain table, for places that run no script.

use crate::base::text::markup;
use crate::evidence::outcome::{Detectable, Row};
use crate::report::summary::Summary;

const MARKED: &str = "<td style='background:#d55e00;color:white;text-align:center'>×</td>";
const OPEN: &str = "<td style='background:#ddd;color:black;text-align:center'>?</td>";
const OWN: &str = "<td style='text-align:center'>·</td>";

/// A cell is marked if its row's fault can look like its column's.
pub(in crate::report) fn matrix(rows: &[Row]) -> String {
    let Some(classes) = rows.first().map(|row| &row.classes().names) else { return String::new() };
    let mut html = format!("<table>\n<caption>{}</caption>\n", markup(&Summary::of_rows(rows).headline));
    html += "<tr><th>can look like</th>";
    for name in ["no fault"].into_iter().chain(classes.iter().map(String::as_str)) {
        html += &format!("<th style='writing-mode:vertical-rl'>{}</th>", markup(name));
    }
    for row in rows {
        let healthy = match row.detectable() {
            Detectable::Yes => "<td></td>",
            Detectable::No => MARKED,
            Detectable::Unknown => OPEN,
        };
        html += &format!("</tr>\n<tr><th>{}</th>{healthy}", markup(row.fault()));
        html.extend(classes.iter().map(|class| match () {
            () if class == row.fault() => OWN,
            () if row.confused_with().any(|other| other == class) => MARKED,
            // The confusions of a class that is not detectable are not looked for.
            () if !row.is_complete || row.detectable() == Detectable::No => OPEN,
            () => "<td></td>",
        }));
    }
    html + "</tr>\n</table>\n"
}
