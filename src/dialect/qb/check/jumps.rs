//! Labels, and the statements that go to them or leave the program.

use jiffy_runtime::Fault;

use super::*;
use crate::program::Resumption;

/// A label can be reached only from the body that it is in, so each body has its own.
#[derive(Default)]
pub struct Labels {
    /// Each with where it was first wanted, until it is defined.
    entries: FxHashMap<(FunctionId, String), (Label, Option<Span>)>,
}

impl Labels {
    fn entry(&mut self, builder: &mut Builder, body: FunctionId, name: &LabelName) -> &mut (Label, Option<Span>) {
        self.entries.entry((body, name.name.clone())).or_insert_with(|| (builder.label(), Some(name.span)))
    }

    pub fn missing(&self) -> Vec<Diagnostic> {
        let mut spans: Vec<_> = self.entries.values().filter_map(|(_, wanted)| *wanted).collect();
        spans.sort_by_key(|span| span.start);
        spans.into_iter().map(|span| Diagnostic::new("Label not defined", span)).collect()
    }
}

impl Checker<'_> {
    pub(super) fn define_label(&mut self, name: &LabelName) -> Checked<()> {
        let body = self.builder.current;
        let (label, wanted) = self.labels.entry(&mut self.builder, body, name);
        *wanted = None;
        self.builder.place(*label);
        if let Ok(number) = name.name.parse::<u16>() {
            self.body.line_number = number.into();
        }
        if !self.module.jump_targets.contains(&name.name) {
            return Ok(());
        }
        self.is_in_prologue = false;
        self.require_case_before(name.span)
    }

    fn own_label(&mut self, name: &LabelName) -> Label {
        self.is_in_prologue = false;
        let body = self.builder.current;
        self.labels.entry(&mut self.builder, body, name).0
    }

    fn main_label(&mut self, name: &LabelName) -> Label {
        self.is_in_prologue = false;
        self.labels.entry(&mut self.builder, FunctionId::MAIN, name).0
    }

    fn handler(&mut self, name: Option<&LabelName>) -> Option<program::Expression> {
        let label = self.main_label(name?);
        Some(self.builder.handler(label).into())
    }

    pub(super) fn jump_statement(&mut self, kind: &StatementKind) -> Checked<()> {
        use builtins::system::{LOAD, ON_KEY, ON_TIMER, RESET};
        use builtins::traps::ON_ERROR;
        let instruction = match kind {
            StatementKind::Goto(label) => Instruction::Jump(self.own_label(label).target()),
            StatementKind::Gosub(label) => Instruction::Gosub(self.own_label(label).target()),
            StatementKind::Return(label) => {
                Instruction::GosubReturn(label.as_ref().map(|label| self.own_label(label).target()))
            }
            StatementKind::On { selector, gosub, targets } => return self.computed_jump(selector, *gosub, targets),
            StatementKind::OnError(label) => {
                let handler = self.handler(label.as_ref());
                self.builder.builtin(&ON_ERROR, vec![handler]);
                return Ok(());
            }
            StatementKind::OnEvent { event, argument, handler } => {
                let builtin = match *event {
                    "TIMER" => &ON_TIMER,
                    "KEY" => &ON_KEY,
                    _ => &builtins::sound::ON_PLAY,
                };
                let arguments = vec![
                    Some(self.converted(argument, builtin.parameters[0].value_type)?),
                    self.handler(handler.as_ref()),
                ];
                self.builder.builtin(builtin, arguments);
                return Ok(());
            }
            StatementKind::Resume(None) => Instruction::Resume(Resumption::Retry),
            StatementKind::Resume(Some(label)) => Instruction::Resume(Resumption::At(self.main_label(label).target())),
            StatementKind::ResumeNext => Instruction::Resume(Resumption::Next),
            StatementKind::Clear(_) if self.local.is_some() => Instruction::Raise(Fault::IllegalArgument),
            StatementKind::Clear(sizes) => {
                for size in sizes.iter().flatten() {
                    let size = self.int(size, IntType::I32)?;
                    self.builder.settle(size);
                }
                Instruction::Clear
            }
            StatementKind::Restart(label) => {
                self.builder.perform(&RESET, []);
                Instruction::Restart(label.as_ref().map_or(self.start, |label| self.main_label(label)).target())
            }
            StatementKind::Load { path, chain } => {
                let path = self.text(path)?;
                self.builder.perform(&LOAD, [path.into(), i64::from(*chain).into()]);
                Instruction::End
            }
            StatementKind::End => Instruction::End,
            other => unreachable!("{other:?} is no jump"),
        };
        self.builder.emit(instruction);
        Ok(())
    }

    fn computed_jump(&mut self, selector: &Expression, gosub: bool, names: &[LabelName]) -> Checked<()> {
        let selector = self.int(selector, IntType::I16)?.within(0, 255, Fault::IllegalArgument).plus(-1);
        let labels: Vec<_> = names.iter().map(|name| self.own_label(name)).collect();
        let cases = if gosub { labels.iter().map(|_| self.builder.label()).collect() } else { labels.clone() };
        let end = self.builder.label();
        self.builder.switch(selector, &cases, end);
        for (case, label) in cases.into_iter().zip(labels).filter(|_| gosub) {
            self.builder.place(case);
            self.builder.emit(Instruction::Gosub(label.target()));
            self.builder.jump(end);
        }
        self.builder.place(end);
        Ok(())
    }
}
