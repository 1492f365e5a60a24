//! Files of tools whose formats are not read. Naming the tool is kinder than a syntax error.

use super::pnml::root_name;

const FOR_NETS: &str = "export the net as PNML";
const FOR_AUTOMATA: &str = "write its automata as libFAUDES .gen or UMDES .fsm files";
const FOR_TIMED: &str = "convert it to TChecker's .tck format";

/// Why the file cannot be read, if it is another tool's.
pub(super) fn refusal(text: &str, extension: Option<&str>) -> Option<String> {
    let root = text.starts_with('<').then(|| root_name(text)).flatten();
    let (tool, advice) = match (root.as_deref(), extension) {
        (Some("nta"), _) | (None, Some("xta")) => ("UPPAAL", FOR_TIMED),
        (Some("Automata" | "Module" | "SupremicaProject"), _) => ("Supremica", FOR_AUTOMATA),
        (Some("project"), _) if text.contains("<gspn") => ("GreatSPN", FOR_NETS),
        (None, _) if text.starts_with("|0|") => ("GreatSPN", FOR_NETS),
        (Some("Snoopy"), _) => ("Snoopy", FOR_NETS),
        (Some("TPN" | "romeo-cts"), _) => ("Romeo", FOR_NETS),
        (Some("workspaceElements"), _) => ("CPN Tools", "unfold the net and export it as PNML"),
        _ => return None,
    };
    Some(format!("this is a file of {tool}, whose format is not read; {advice}"))
}
