//! One horizon formula on its own, with names for its variables.

use std::io::{self, Write};
use std::sync::Arc;

use twinplant_encodings::{Bit, Cnf, Counter, Lit, Phi, Psi, Unrolling};

use super::harness::journal::Formula;
use super::harness::{Board, Context, Extent, Options, Resources, StepSemantics, View, hints};
use super::methods::houdini;
use crate::base::error::{Error, Result, bail};
use crate::base::pause::{Pause, finish};
use crate::base::text::printable;
use crate::question::{Goal, Question};
use crate::sat::dimacs;
use crate::twin::lowering::Test;
use crate::twin::{CaseId, Origin, Side};

const MAX_LITERALS: usize = 1 << 28;

#[derive(Clone, Copy)]
pub(crate) struct Request {
    pub(crate) formula: Formula,
    pub(crate) horizon: usize,
    /// The m of Phi(m, n).
    pub(crate) loop_back: Option<usize>,
    /// A pair of this depth satisfies Phi too.
    pub(crate) depth: Option<usize>,
    pub(crate) semantics: StepSemantics,
}

pub(crate) struct Encoded {
    request: Request,
    context: Context,
    cnf: Cnf,
    shape: Shape,
}

enum Shape {
    Phi(Unrolling, Phi),
    Psi(Psi),
}

pub(crate) fn encode(question: &Question, request: Request) -> Result<Encoded> {
    let Request { formula, horizon, loop_back, depth, semantics } = request;
    if loop_back.is_some_and(|m| m >= horizon) {
        bail!("the loop-back point must lie below the horizon");
    }
    if formula == Formula::Psi && loop_back.or(depth).is_some() {
        bail!("Psi has no loop-back point and no delay");
    }
    let view = View::new(Extent::Whole);
    let board = Board::new(question.for_goal(depth.map_or(Goal::Verdict, Goal::Within)), Goal::Verdict);
    let resources = Resources::new(&Options::default(), 1)?;
    let context = Context::open(Arc::new(view), Arc::new(board), Arc::new(resources), Pause::never())?;
    let context = context.ok_or_else(|| Error::internal("the whole model has no twin plant"))?;
    let (system, step, mut cnf) = (&context.lowered().system, context.step(semantics.encoding()), Cnf::default());
    let counter_bits = depth.unwrap_or(0).min(horizon).min(MAX_LITERALS);
    let literals_per_step = step.size() + 8 * system.bits() + 8 * counter_bits + 20;
    if literals_per_step.saturating_mul(horizon) > MAX_LITERALS {
        bail!("at horizon {horizon} the formula would exceed the limit of 2^28 literals");
    }
    let shape = if formula == Formula::Psi {
        let mut psi = Psi::new(system, step, &mut cnf);
        hints::impose(&finish(houdini::strongest(&context)), psi.runs(), 0, &mut cnf);
        (0..horizon).for_each(|_| psi.extend(Lit::TRUE, &mut cnf));
        Shape::Psi(psi)
    } else {
        let mut runs = Unrolling::initial(system, step, &mut cnf);
        let (mut phi, mut counter) = (Phi::new(&runs, &mut cnf), depth.map(Counter::new));
        for _ in 0..horizon {
            phi.extend(&mut runs, &mut cnf);
            counter.iter_mut().for_each(|counter| counter.count(&runs, &mut cnf));
        }
        loop_back.inspect(|&m| phi.fix_loop_back(m, &mut cnf));
        let closed = phi.close(&runs, &mut cnf);
        cnf.add(counter.map(|counter| counter.full(&runs)).into_iter().chain([closed]));
        Shape::Phi(runs, phi)
    };
    Ok(Encoded { request, context, cnf, shape })
}

fn side_name(side: Side) -> &'static str {
    match side {
        Side::Faulty => "faulty",
        Side::Healthy => "healthy",
        Side::Monitor => "monitor",
    }
}

impl Encoded {
    pub(crate) fn size(&self) -> (usize, usize) {
        (self.cnf.variables(), self.cnf.clauses())
    }

    fn bit_name(&self, bit: Bit) -> String {
        let lowered = self.context.lowered();
        let Some((side, variable)) = self.context.twin.original(lowered.owner(bit)) else { return "failed".into() };
        let test = match lowered.meaning(bit) {
            Test::AtLeast(code) if variable.domain.size() > 2 => format!(">= {}", variable.domain.value(code)),
            Test::Is(code) | Test::AtLeast(code) => format!("== {}", variable.domain.value(code)),
            Test::Digit(position) => format!("digit {position}"),
        };
        printable(&format!("{} {} {test}", side_name(side), variable.name)).into()
    }

    fn action_name(&self, origin: Origin) -> String {
        match origin {
            Origin::Event(side, event) => {
                format!("{} {}", side_name(side), printable(&self.context.twin.question.model().events[event].name))
            }
            Origin::Onset => "onset of the fault".into(),
            Origin::Stutter => "stutter in a deadlock".into(),
            Origin::Monitor => "step of a monitor".into(),
        }
    }

    pub(crate) fn write_dimacs(mut self, out: &mut impl Write) -> io::Result<()> {
        let Request { horizon, loop_back, semantics, .. } = self.request;
        let (runs, name) = match (&self.shape, loop_back) {
            (Shape::Psi(psi), _) => (psi.runs(), format!("Psi({horizon})")),
            (Shape::Phi(runs, _), None) => (runs, format!("Phi({horizon})")),
            (Shape::Phi(runs, _), Some(m)) => (runs, format!("Phi({m}, {horizon})")),
        };
        let twin = &*self.context.twin;
        writeln!(
            out,
            "c {name} for the fault class {}, with {} steps",
            printable(&twin.question.name),
            semantics.name()
        )?;
        writeln!(
            out,
            "c Each line below gives a variable, its kind, its time and its meaning. All others are auxiliary."
        )?;
        let bits: Vec<String> =
            (0..self.context.lowered().system.bits() as u32).map(|bit| self.bit_name(Bit(bit))).collect();
        for time in 0..=runs.horizon() {
            for (bit, name) in (0..).zip(&bits) {
                writeln!(out, "c {} state {time} {name}", runs.state(time, Bit(bit).is(true)).dimacs())?;
            }
            if time == runs.horizon() {
                break;
            }
            for (number, action) in twin.actions.iter().enumerate() {
                let name = self.action_name(action.origin);
                writeln!(out, "c {} event {time} {name}", runs.event(time, number).dimacs())?;
                for part in twin.parts_of(action).iter().filter(|part| part.cases.len() > 1) {
                    for case in part.cases.clone() {
                        let (lit, position) = (runs.case(time, case).dimacs(), twin.cases[CaseId::new(case)].origin);
                        // Parts and cases are counted from 0.
                        writeln!(out, "c {lit} case {time} {name} part {} case {position}", part.origin.unwrap_or(0))?;
                    }
                }
            }
            if let Shape::Phi(_, phi) = &self.shape {
                writeln!(out, "c {} loop {time} this step is in the loop", phi.in_loop(time).dimacs())?;
            }
        }
        dimacs::write(out, self.cnf.variables(), &self.cnf.take(), &[])
    }
}
