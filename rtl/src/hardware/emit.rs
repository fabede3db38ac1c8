//! Writes a circuit as Verilog, with an `always` block for each signal.
//!
//! rust-hdl puts a whole kernel into one block, so a module and its parts seem to form combinational
//! loops. Verilator 5.006 runs those slowly, and at times leaves a signal in them a cycle stale.

use std::collections::BTreeMap;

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

/// Every assignment in order: its target, and each signal that it reads with the place of the read.
#[derive(Default)]
struct Assignments(Vec<(String, Vec<(String, usize)>)>);

impl Assignments {
    /// In a loop, a read of a signal that is not indexed counts as made at the start, since it recurs.
    fn collect(&mut self, block: &[Statement], guards: &[(String, usize)], loop_start: Option<usize>) {
        for statement in block {
            let here = self.0.len();
            let reads = |expression| {
                let placed = |name: String| {
                    let place = loop_start.filter(|_| !name.contains('[')).unwrap_or(here);
                    (name, place)
                };
                guards.iter().cloned().chain(names(expression).into_iter().map(placed)).collect::<Vec<_>>()
            };
            match statement {
                Statement::Assignment(target, value) => self.0.push((names(target).concat(), reads(value))),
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

/// A signal that is read before its last assignment stays in one block with its reader.
fn split(kernel: &VerilogBlock) -> String {
    let mut assignments = Assignments::default();
    assignments.collect(kernel, &[], None);
    let numbered = assignments.0.iter().enumerate();
    let last: BTreeMap<&str, usize> = numbered.map(|(place, (target, _))| (target.as_str(), place)).collect();
    let mut blocks = last.clone();
    for (target, reads) in &assignments.0 {
        for (read, _) in
            reads.iter().filter(|(read, place)| last.get(read.as_str()).is_some_and(|last| last >= place))
        {
            let (from, to) = (blocks[read.as_str()], blocks[target.as_str()]);
            blocks.values_mut().filter(|block| **block == from).for_each(|block| *block = to);
        }
    }
    let code = |block: usize| match keep(kernel, &|target| blocks[target] == block) {
        kept if kept.is_empty() => String::new(),
        kept => tidy(&verilog_combinatorial(&kept)),
    };
    (0..assignments.0.len()).filter(|block| blocks.values().any(|other| other == block)).map(code).collect()
}

/// A block of one statement takes one line, and one that a loop left empty takes none.
fn tidy(block: &str) -> String {
    match block.lines().map(str::trim).filter(|line| !line.is_empty()).collect::<Vec<_>>()[..] {
        [_, _] => String::new(),
        [_, statement, _] => format!("always @(*) {statement}\n"),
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
                let (then, mut rest) = (keep(then, is_wanted), keep(statements(otherwise), is_wanted));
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
                kept.extend(
                    (!block.is_empty()).then(|| Statement::Loop(VerilogLoop { block, ..repeated.clone() })),
                );
            }
            Statement::Macro(inner) => kept.extend(keep(inner, is_wanted)),
            _ => {}
        }
    }
    kept
}
