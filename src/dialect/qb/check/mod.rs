//! Resolves names, checks types and pairs blocks, and lowers the syntax tree to the typed program as it goes.
//!
//! The main program is lowered first, with its `DEF FN`s where they stand, and then each `SUB` and `FUNCTION`.

mod assignments;
mod blocks;
mod declarations;
mod devices;
mod expressions;
mod functions;
mod jumps;
mod operand;
mod procedures;
mod scope;

use std::rc::Rc;

pub use functions::is_function;
use jiffy_runtime::items::{DataPool, Item};
use jiffy_runtime::{Machine, Outcome};
use operand::Operand;
use rustc_hash::FxHashMap;
use scope::{ArrayInfo, DataType, Record, Scope, Target};

use super::syntax::{self, *};
use super::{Checked, builtins, ensure, errors, refuse};
use crate::dialect::microsoft::inheritance::Inheritance;
use crate::program::build::{Builder, Label};
use crate::program::{
    self, ArrayName, FloatExpression, FloatType, FunctionId, Instruction, IntExpression, IntOperator, IntType, Kind,
    Place, Program, Relation, Role, Store, TextExpression, Type,
};
use crate::source::{Diagnostic, Span};
use syntax::Expression;

const TYPE_MISMATCH: &str = "Type mismatch";
const COUNT_MISMATCH: &str = "Argument-count mismatch";
const DUPLICATE_DEFINITION: &str = "Duplicate definition";

/// Gives nothing if there are problems, now or from before.
pub fn program(module: &Module, problems: &mut Vec<Diagnostic>) -> Option<Program> {
    let mut builder = Builder::default();
    builder.duration = super::STATEMENT_DURATION;
    let mut checker = Checker {
        module,
        start: builder.label_here(),
        builder,
        main: Scope::default(),
        local: None,
        body: Body::default(),
        arrays: Vec::new(),
        records: Vec::new(),
        procedures: FxHashMap::default(),
        def_fns: FxHashMap::default(),
        labels: Default::default(),
        common: Vec::new(),
        lower_bound: 0,
        has_executable_statement: false,
        is_in_prologue: true,
        reallocates_parameters: declarations::reallocates_parameters(module),
        problems: Vec::new(),
    };
    // Without the whole list, no call can be checked.
    checker.list_procedures().map_err(|problem| problems.push(problem)).ok()?;
    checker.attempt(|checker| checker.statements(&module.main));
    checker.attempt(|checker| checker.close_blocks(0));
    if module.traps_errors {
        checker.begin(module.end);
        checker.builder.perform(&builtins::traps::END_OF_TEXT, []);
    }
    checker.builder.begin_statement(module.end, 0);
    checker.builder.emit(Instruction::End);
    for procedure in &module.procedures {
        checker.attempt(|checker| checker.procedure(procedure));
    }
    problems.extend(std::mem::take(&mut checker.problems).into_iter().chain(checker.labels.missing()));
    problems.is_empty().then_some(())?;
    checker.fix_undimensioned_arrays();
    let (data, common) = (module.data.clone(), checker.common);
    Some(checker.builder.finish(errors::RULES, Box::new(move |machine| prepare(machine, &data, &common))))
}

/// The common variables are matched by position with those of the program that chained to this one.
fn prepare(Machine { runtime, memory }: &mut Machine, data: &[Item], common: &[program::Variable]) -> Outcome<()> {
    runtime.data = DataPool { items: data.to_vec(), position: 0 };
    runtime.own::<builtins::system::Common>().0 = common.to_vec();
    let inherited = std::mem::take(&mut runtime.own::<Inheritance>().0);
    inherited.into_iter().zip(common).try_for_each(|(kept, heir)| kept.give(memory, heir))
}

struct Checker<'a> {
    module: &'a Module,
    builder: Builder,
    start: Label,
    main: Scope,
    /// The procedure being lowered.
    local: Option<procedures::Local>,
    body: Body,
    arrays: Vec<ArrayInfo>,
    records: Vec<Record>,
    procedures: FxHashMap<&'a str, procedures::Entry<'a>>,
    /// By their spelling with the suffix, from the end of their definition on.
    def_fns: FxHashMap<String, Rc<procedures::Signature>>,
    labels: jumps::Labels,
    /// The variables of the blank `COMMON` block, in order.
    common: Vec<program::Variable>,
    /// From `OPTION BASE`.
    lower_bound: i64,
    has_executable_statement: bool,
    /// The main program has had no jump, jump target or call yet, so what follows outside blocks runs once, in order.
    is_in_prologue: bool,
    reallocates_parameters: bool,
    problems: Vec<Diagnostic>,
}

/// What is kept apart for the main program and for each procedure.
#[derive(Default)]
struct Body {
    blocks: Vec<blocks::Open>,
    line_number: u32,
}

impl<'a> Checker<'a> {
    /// Notes any problem, and goes on in the body that was being lowered before.
    fn attempt(&mut self, check: impl FnOnce(&mut Self) -> Checked<()>) {
        let was_in_main = self.local.is_none();
        if self.problems.len() < super::MOST_PROBLEMS
            && let Err(problem) = check(self)
        {
            self.problems.push(problem);
            if was_in_main && self.local.take().is_some() {
                (self.body, self.builder.current) = (Body::default(), FunctionId::MAIN);
            }
        }
    }

    /// Starts a statement that an event can come before.
    fn begin(&mut self, span: Span) {
        self.builder.begin_statement(span, self.body.line_number);
        if self.module.traps_events {
            self.builder.emit(Instruction::Poll);
        }
    }

    fn statements(&mut self, statements: &'a [Statement]) -> Checked<()> {
        for (index, statement) in statements.iter().enumerate() {
            self.attempt(|checker| checker.statement(statement, &statements[index + 1..]));
        }
        Ok(())
    }

    fn statement(&mut self, Statement { kind, span }: &'a Statement, following: &[Statement]) -> Checked<()> {
        use StatementKind::*;
        let span = *span;
        if !matches!(kind, Case(_) | EndSelect | Label(_)) {
            self.require_case_before(span)?;
        }
        match kind {
            Label(label) => self.define_label(label),
            Declare(heading) => self.declare(heading, span),
            Variables { declaration, shared, variables } => self.variables(*declaration, *shared, variables, span),
            Constants(constants) => constants.iter().try_for_each(|(name, value)| self.constant(name, value)),
            RecordType { name, fields } => self.record_type(name, fields),
            OptionBase(base) => self.option_base(*base, span),
            DefFn { procedure, one_line } => self.def_fn(procedure, *one_line),

            // These end a branch or a loop body before they begin a statement.
            ElseIf(condition) => self.else_branch(Some(condition), span),
            Else => self.else_branch(None, span),
            EndIf => self.end_if(span),
            Case(tests) => self.case(tests, span),
            EndSelect => self.end_select(span),
            While(condition) => self.open_loop(false, Some((condition, true)), span),
            Do(test) => self.open_loop(true, test.as_ref().map(|test| (&test.0, test.1)), span),
            _ => {
                self.has_executable_statement = true;
                self.begin(span);
                self.plain_statement(kind, span, following)
            }
        }
    }

    fn plain_statement(&mut self, kind: &'a StatementKind, span: Span, following: &[Statement]) -> Checked<()> {
        use StatementKind::*;
        match kind {
            Erase(names) => names.iter().try_for_each(|name| self.erase(name)),
            Assign(target, value) => self.assignment(target, value),
            Swap(first, second) => self.swap(first, second),
            SetMiddle { target, start, length, value } => self.set_middle(target, start, length.as_ref(), value),
            Justify { target, right, value } => self.justify(target, *right, value),
            Call(name, arguments) => self.call_sub(name, arguments),

            OneLineIf { condition, then, otherwise } => self.one_line_if(condition, then, otherwise, span),
            If(condition) => self.block_if(condition, span),
            For { counter, start, limit, step } => {
                self.for_loop(counter, [Some(start), Some(limit), step.as_ref()], following)
            }
            Next(counter) => self.next(counter.as_ref(), span),
            Wend => self.close_loop(false, None, span),
            Loop(test) => self.close_loop(true, test.as_ref(), span),
            Select(selector) => self.select(selector, span),
            Exit(exit) => self.exit(*exit, span),

            Print { file, items } => self.print(file.as_ref(), items),
            Write { file, values } => self.write(file.as_ref(), values),
            Input { source, whole_line, targets } => self.input(source, *whole_line, targets),
            Read(targets) => targets.iter().try_for_each(|target| self.read(target)),
            Restore(label) => self.restore(label.as_ref()),
            Field { file, fields } => self.field(file, fields),
            Transfer { put, file, position, variable } => {
                self.transfer(*put, file, position.as_ref(), variable.as_ref())
            }
            Command { name, arguments } => {
                let arguments: Vec<_> = arguments.iter().map(Option::as_ref).collect();
                self.table_call(builtins::statements(name).collect(), &arguments, span).map(drop)
            }
            ArrayCommand { name, arguments, array } => self.array_command(name, arguments, array),
            Unsupported { name, like, operands } => self.unsupported(name, like, operands),
            _ => self.jump_statement(kind),
        }
    }
}
