//! Writes a circuit as Verilog, with an `always` block for each signal.
//!
//! rust-hdl puts a whole kernel into one block, so a module and its parts seem to form combinational
//! loops. Verilator 5.006 runs those slowly, and at times leaves a signal in them a cycle stale.
//!
//! A kernel's statements go in, and come out sorted into blocks by the signal that they assign. A signal
//! that is read before its last assignment must stay in one block with its reader, since the order matters:
//!
//! ```text
//! a = x;  b = a;  a = y;  c = a;     becomes     { a = x;  b = a;  a = y; }  { c = a; }
//! ```

use std::collections::{BTreeMap, BTreeSet};

use rust_hdl_core::ast::{
    VerilogBlock, VerilogBlockOrConditional as Otherwise, VerilogConditional, VerilogExpression, VerilogLoop,
    VerilogStatement as Statement,
};
use rust_hdl_core::prelude::*;
use rust_hdl_core::verilog_gen::verilog_combinatorial;
use rust_hdl_core::verilog_visitor::VerilogVisitor;

/// The Verilog of `circuit` and all its parts, with `name` as the top module.
pub fn verilog(name: &str, circuit: &dyn Block) -> String {
    let mut splitter = Splitter(ModuleDefines::default());
    circuit.accept(name, &mut splitter);
    splitter.0.defines().lines().map(|line| line.trim_end().to_owned() + "\n").collect()
}

/// Passes a circuit on to rust-hdl's writer, with each kernel replaced by its split text.
struct Splitter(ModuleDefines);

impl Probe for Splitter {
    fn visit_start_scope(&mut self, name: &str, node: &dyn Block) {
        match node.hdl() {
            Verilog::Combinatorial(kernel) => self.0.visit_start_scope(name, &Text { _code: split(&kernel) }),
            _ => self.0.visit_start_scope(name, node),
        }
    }

    fn visit_atom(&mut self, name: &str, signal: &dyn Atom) {
        self.0.visit_atom(name, signal);
    }

    fn visit_end_scope(&mut self, name: &str, node: &dyn Block) {
        self.0.visit_end_scope(name, node);
    }
}

/// Stands in for a module, to give its code.
#[derive(LogicBlock)]
struct Text {
    _code: String,
}

impl Logic for Text {
    fn update(&mut self) {}

    fn hdl(&self) -> Verilog {
        Verilog::Custom(self._code.clone())
    }
}

/// Collects the signals in an expression.
#[derive(Default)]
struct Names(Vec<String>);

impl VerilogVisitor for Names {
    fn visit_signal(&mut self, name: &str) {
        self.0.push(name.trim_end_matches("$next").to_owned());
    }
}

fn names(expression: &VerilogExpression) -> Vec<String> {
    let mut names = Names::default();
    names.visit_expression(expression);
    names.0
}

/// A read of a signal, and how many assignments come before it.
#[derive(Clone)]
struct Read {
    signal: String,
    place: usize,
}

struct Assignment {
    target: String,
    /// What its value reads, and what the conditions around it do.
    reads: Vec<Read>,
}

/// Every assignment of a kernel, in order.
#[derive(Default)]
struct Assignments(Vec<Assignment>);

impl Assignments {
    /// Adds those in `block`, which runs under conditions that read `guards`.
    /// In a loop, a read of a signal that is not indexed counts as made at the start, since it recurs.
    fn collect(&mut self, block: &[Statement], guards: &[Read], loop_start: Option<usize>) {
        for statement in block {
            let here = self.0.len();
            let reads = |expression| {
                let mut reads = guards.to_vec();
                for signal in names(expression) {
                    let place = match loop_start {
                        Some(start) if !signal.contains('[') => start,
                        _ => here,
                    };
                    reads.push(Read { signal, place });
                }
                reads
            };
            match statement {
                Statement::Assignment(target, value) => {
                    self.0.push(Assignment { target: names(target).concat(), reads: reads(value) });
                }
                Statement::If(VerilogConditional { test, then, otherwise }) => {
                    self.collect(then, &reads(test), loop_start);
                    self.collect(statements(otherwise), &reads(test), loop_start);
                }
                Statement::Loop(repeated) => self.collect(&repeated.block, guards, loop_start.or(Some(here))),
                Statement::Macro(inner) => self.collect(inner, guards, loop_start),
                _ => unimplemented!("no kernel has such a statement"),
            }
        }
    }
}

fn statements(otherwise: &Otherwise) -> &[Statement] {
    match otherwise {
        Otherwise::Block(block) => block,
        Otherwise::Conditional(statement) => std::slice::from_ref(statement),
        Otherwise::None => &[],
    }
}

/// The block of each assigned signal. A block's number is the place of one of its assignments.
fn blocks_of(assignments: &[Assignment]) -> BTreeMap<&str, usize> {
    let mut last_assignments = BTreeMap::new();
    for (place, assignment) in assignments.iter().enumerate() {
        last_assignments.insert(assignment.target.as_str(), place);
    }
    let mut blocks = last_assignments.clone();
    for Assignment { target, reads } in assignments {
        for Read { signal, place } in reads {
            let is_assigned_later = last_assignments.get(signal.as_str()).is_some_and(|last| last >= place);
            if is_assigned_later {
                let from = blocks[signal.as_str()];
                let to = blocks[target.as_str()];
                for block in blocks.values_mut().filter(|block| **block == from) {
                    *block = to;
                }
            }
        }
    }
    blocks
}

/// The text of `kernel`, as `always` blocks.
fn split(kernel: &VerilogBlock) -> String {
    let mut assignments = Assignments::default();
    assignments.collect(kernel, &[], None);
    let blocks = blocks_of(&assignments.0);
    let numbers: BTreeSet<usize> = blocks.values().copied().collect();
    let mut text = String::new();
    for number in numbers {
        let kept = keep(kernel, &|target| blocks[target] == number);
        if !kept.is_empty() {
            text += &tidy(&verilog_combinatorial(&kept));
        }
    }
    text
}

/// A block of one statement takes one line, and one that a loop left empty takes none.
fn tidy(block: &str) -> String {
    let lines: Vec<_> = block.lines().map(str::trim).filter(|line| !line.is_empty()).collect();
    match lines[..] {
        [_begin, _end] => String::new(),
        [_begin, statement, _end] => format!("always @(*) {statement}\n"),
        _ => block.trim_end().to_owned() + "\n",
    }
}

/// The statements that assign to the wanted signals.
fn keep(block: &[Statement], is_wanted: &dyn Fn(&str) -> bool) -> VerilogBlock {
    let mut kept = Vec::new();
    for statement in block {
        match statement {
            Statement::Assignment(target, _) if is_wanted(&names(target).concat()) => {
                kept.push(statement.clone())
            }
            Statement::If(VerilogConditional { test, then, otherwise }) => {
                let then = keep(then, is_wanted);
                let mut rest = keep(statements(otherwise), is_wanted);
                let otherwise = match rest.as_slice() {
                    [] if then.is_empty() => continue,
                    [] => Otherwise::None,
                    [Statement::If(_)] => Otherwise::Conditional(Box::new(rest.remove(0))),
                    _ => Otherwise::Block(rest),
                };
                kept.push(Statement::If(VerilogConditional { test: test.clone(), then, otherwise }));
            }
            Statement::Loop(repeated) => {
                let block = keep(&repeated.block, is_wanted);
                if !block.is_empty() {
                    kept.push(Statement::Loop(VerilogLoop { block, ..repeated.clone() }));
                }
            }
            Statement::Macro(inner) => kept.extend(keep(inner, is_wanted)),
            _ => {}
        }
    }
    kept
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_signal_that_is_read_before_its_last_assignment_shares_its_readers_block() {
        let signal = |name: &str| VerilogExpression::Signal(name.to_owned());
        let kernel = [("a", "x"), ("b", "a"), ("a", "y"), ("c", "a")]
            .map(|(target, value)| Statement::Assignment(signal(target), signal(value)));
        let mut assignments = Assignments::default();
        assignments.collect(&kernel, &[], None);
        let blocks = blocks_of(&assignments.0);
        assert_eq!(blocks["a"], blocks["b"]);
        assert_ne!(blocks["a"], blocks["c"]);
    }
}
