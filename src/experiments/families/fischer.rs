//! Fischer's protocol for mutual exclusion, as TChecker text. Process 1 may skip its wait.

use std::fmt::Write;

/// A process writes the lock within this time of reading it, and then waits for longer.
const WAIT: u32 = 10;

/// Entering and leaving are always seen. If writing the lock is seen too, entering early gives the
/// fault away within the wait; if not, a slow healthy process can look the same.
pub(super) fn fischer(processes: usize, is_hidden: bool) -> Result<String, std::fmt::Error> {
    let mut text = format!("system:fischer\nevent:tau\nevent:skip{{fault:}}\nint:1:0:{processes}:0:lock\n");
    for i in 1..=processes {
        let (p, x) = (format!("P{i}"), format!("x{i}"));
        writeln!(
            text,
            "\nprocess:{p}\nclock:1:{x}\nevent:write{i}{{observable:{}}}\nevent:enter{i}\nevent:leave{i}",
            !is_hidden
        )?;
        let mut locations = vec![
            ("idle", "initial:".into()),
            ("ask", format!("invariant:{x}<={WAIT}")),
            ("wait", String::new()),
            ("inside", String::new()),
        ];
        let mut edges = vec![
            ("idle:ask:tau".into(), format!("provided:lock==0 : do:{x}=0")),
            (format!("ask:wait:write{i}"), format!("do:{x}=0;lock={i}")),
            ("wait:ask:tau".into(), format!("provided:lock==0 : do:{x}=0")),
            (format!("wait:inside:enter{i}"), format!("provided:{x}>{WAIT}&&lock=={i}")),
            (format!("inside:idle:leave{i}"), "do:lock=0".into()),
        ];
        if i == 1 {
            locations.push(("hasty", format!("invariant:{x}<={WAIT}")));
            edges.extend([
                ("wait:hasty:skip".into(), format!("provided:{x}<={WAIT}")),
                ("hasty:inside:enter1".into(), String::new()),
            ]);
        }
        locations.iter().try_for_each(|(name, attributes): &(&str, String)| {
            writeln!(text, "location:{p}:{name}{{{attributes}}}")
        })?;
        edges
            .iter()
            .try_for_each(|(edge, attributes): &(String, String)| writeln!(text, "edge:{p}:{edge}{{{attributes}}}"))?;
    }
    Ok(text)
}
