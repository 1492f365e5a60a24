//! DIMACS formulas, and what solvers print about them.

use std::io::{self, Write};

use super::Answer;
use crate::base::error::{Result, bail};
use crate::base::text::quoted;

/// Writes clauses that each end in a zero, then one clause for each unit.
pub(crate) fn write(out: &mut impl Write, variables: usize, clauses: &[i32], units: &[i32]) -> io::Result<()> {
    writeln!(out, "p cnf {variables} {}", clauses.iter().filter(|&&literal| literal == 0).count() + units.len())?;
    for &literal in clauses {
        if literal == 0 { out.write_all(b"0\n") } else { write!(out, "{literal} ") }?;
    }
    units.iter().try_for_each(|unit| writeln!(out, "{unit} 0"))
}

/// Reads the competition's output format or MiniSat's, and passes over all other lines. None if no
/// line gives an answer.
pub(super) fn read_answer(output: &str) -> Result<Option<Answer>> {
    let (mut is_satisfiable, mut literals, mut surrender) = (None, Vec::new(), None);
    for line in output.lines().map(str::trim) {
        match line.strip_prefix("s ").unwrap_or(line).trim_start() {
            word @ ("SATISFIABLE" | "SAT" | "UNSATISFIABLE" | "UNSAT") => {
                let says_yes = word.starts_with("SAT");
                if is_satisfiable.replace(says_yes) == Some(!says_yes) {
                    bail!("it says both satisfiable and unsatisfiable");
                }
            }
            "UNKNOWN" | "INDETERMINATE" | "INDET" => surrender = Some(Answer::GaveUp),
            _ => {}
        }
        let numbers = |text: &str| text.split_whitespace().map(str::parse).collect::<Result<Vec<i32>, _>>();
        match line.strip_prefix("v ").map(numbers) {
            Some(Ok(values)) => literals.extend(values),
            Some(Err(_)) => bail!("it prints a model that cannot be read: {}", quoted(line)),
            None if is_satisfiable == Some(true) => literals.extend(numbers(line).unwrap_or_default()),
            None => {}
        }
    }
    literals.retain(|&literal| literal != 0);
    Ok(is_satisfiable.map(|yes| if yes { Answer::Satisfiable(literals) } else { Answer::Unsatisfiable }).or(surrender))
}
