//! Statements that steer the program.

use super::devices::unsupported;
use super::*;
use crate::program::FloatType;

const FIRST_ON_LINE: &str = "Must be first statement on the line";

impl Parser<'_> {
    pub(super) fn control(&mut self, word: &str, start: Span) -> Checked<Option<StatementKind>> {
        Ok(Some(match word {
            "IF" => self.if_statement(start)?,
            "ELSEIF" => {
                ensure(self.at_line_start, FIRST_ON_LINE, start)?;
                let condition = self.expression()?;
                self.expect("THEN")?;
                StatementKind::ElseIf(condition)
            }
            "ELSE" => ensure(self.at_line_start, FIRST_ON_LINE, start).map(|()| StatementKind::Else)?,
            "ENDIF" => StatementKind::EndIf,
            "FOR" => {
                let (counter, start) = (self.reference()?, self.assigned_value()?);
                self.expect("TO")?;
                StatementKind::For {
                    counter,
                    start,
                    limit: self.expression()?,
                    step: self.after("STEP", Self::expression)?,
                }
            }
            "WHILE" => StatementKind::While(self.expression()?),
            "WEND" => StatementKind::Wend,
            "DO" => StatementKind::Do(self.optional(Self::loop_test)?),
            "LOOP" => StatementKind::Loop(self.optional(Self::loop_test)?),
            "SELECT" => {
                self.expect("CASE")?;
                StatementKind::Select(self.expression()?)
            }
            "CASE" if self.take("ELSE") => StatementKind::Case(Vec::new()),
            "CASE" => StatementKind::Case(self.list(Self::case_test)?),
            "EXIT" => StatementKind::Exit(match self.procedure_word() {
                Some(kind) => Exit::Procedure(kind),
                None if self.take("FOR") => Exit::For,
                None if self.take("DO") => Exit::Do,
                None => return self.expected("DO or FOR or DEF or SUB or FUNCTION"),
            }),
            "GOTO" => StatementKind::Goto(self.jump_target()?),
            "GOSUB" => StatementKind::Gosub(self.jump_target()?),
            "RETURN" => StatementKind::Return(self.optional(Self::jump_target)?),
            "ON" => self.on()?,
            "RESUME" if self.take("NEXT") => StatementKind::ResumeNext,
            "RESUME" => StatementKind::Resume(self.optional(Self::target_or_zero)?.flatten()),
            "STOP" | "SYSTEM" => StatementKind::End,
            "CLEAR" => {
                self.module.clears_variables = true;
                StatementKind::Clear(self.arguments()?)
            }
            "RUN" if self.at_statement_end() || matches!(self.peek(), TokenKind::Number(_)) => {
                self.module.clears_variables = true;
                StatementKind::Restart(self.optional(Self::jump_target)?)
            }
            "RUN" | "CHAIN" => StatementKind::Load { path: self.expression()?, chain: word == "CHAIN" },
            _ => return Ok(None),
        }))
    }

    fn procedure_word(&mut self) -> Option<ProcedureKind> {
        ProcedureKind::ALL.into_iter().find(|kind| self.take(kind.word()))
    }

    /// What follows the word `END`.
    pub(super) fn end(&mut self, start: Span) -> Checked<Option<StatementKind>> {
        if let Some(kind) = self.procedure_word() {
            let closes = self.procedure == Some(kind) && self.one_line_ifs == 0;
            ensure(closes, &format!("END {0} without {0}", kind.word()), self.since(start))?;
            self.closed_at = Some(self.since(start));
            return Ok(None);
        }
        Ok(Some(match self.take_one_of(&["IF", "SELECT", "TYPE"]) {
            Some("IF") => StatementKind::EndIf,
            Some("SELECT") => StatementKind::EndSelect,
            Some(_) => return refuse("END TYPE without TYPE", self.since(start)),
            None => StatementKind::End,
        }))
    }

    pub(super) fn label_name(&mut self) -> Checked<LabelName> {
        let name = match self.peek() {
            TokenKind::Name(name, None) => name.clone(),
            TokenKind::Number(Literal::Int(_, number)) => number.to_string(),
            TokenKind::Number(Literal::Float(FloatType::F32, number)) => (*number as f32).to_string(),
            TokenKind::Number(Literal::Float(_, number)) => number.to_string(),
            _ => return self.expected("label or line number"),
        };
        let span = self.span();
        self.advance();
        Ok(LabelName { name, span })
    }

    fn jump_target(&mut self) -> Checked<LabelName> {
        let label = self.label_name()?;
        self.module.jump_targets.insert(label.name.clone());
        Ok(label)
    }

    /// Where 0 means no line at all.
    fn target_or_zero(&mut self) -> Checked<Option<LabelName>> {
        Ok(Some(self.jump_target()?).filter(|label| label.name != "0"))
    }

    fn if_statement(&mut self, start: Span) -> Checked<StatementKind> {
        let condition = self.expression()?;
        if !self.at("GOTO") && !self.take("THEN") {
            return self.expected("THEN or GOTO");
        }
        if self.at_line_end() {
            ensure(self.at_line_start, FIRST_ON_LINE, start)?;
            return Ok(StatementKind::If(condition));
        }
        self.deepen()?;
        (self.one_line_ifs, self.at_line_start) = (self.one_line_ifs + 1, false);
        let (then, otherwise) = (self.branch()?, self.after("ELSE", Self::branch)?.unwrap_or_default());
        (self.one_line_ifs, self.depth) = (self.one_line_ifs - 1, self.depth - 1);
        Ok(StatementKind::OneLineIf { condition, then, otherwise })
    }

    fn branch(&mut self) -> Checked<Vec<Statement>> {
        let mut statements = Vec::new();
        if let TokenKind::Number(_) = self.peek() {
            let label = self.jump_target()?;
            statements.push(Statement { span: label.span, kind: StatementKind::Goto(label) });
        }
        self.statements(&mut statements)?;
        Ok(statements)
    }

    fn loop_test(&mut self) -> Checked<LoopTest> {
        let goes_on_if = self.expect_one_of(&["WHILE", "UNTIL"])? == "WHILE";
        Ok(LoopTest(self.expression()?, goes_on_if))
    }

    fn case_test(&mut self) -> Checked<CaseTest> {
        let has_is = self.take("IS");
        if let TokenKind::Relation(relation) = self.peek() {
            self.advance();
            return Ok(CaseTest::Is(*relation, self.expression()?));
        } else if has_is {
            return self.expected("relational operator");
        }
        let first = self.expression()?;
        Ok(match self.after("TO", Self::expression)? {
            Some(last) => CaseTest::Range(first, last),
            None => CaseTest::Is(Relation::Equal, first),
        })
    }

    fn on(&mut self) -> Checked<StatementKind> {
        if self.take("ERROR") {
            self.expect("GOTO")?;
            self.module.traps_errors = true;
            return Ok(StatementKind::OnError(self.target_or_zero()?));
        }
        let Some(event) = self.take_one_of(&["TIMER", "KEY", "PLAY", "COM", "PEN", "STRIG", "UEVENT", "SIGNAL"]) else {
            let selector = self.expression()?;
            let gosub = self.expect_one_of(&["GOTO", "GOSUB"])? == "GOSUB";
            return Ok(StatementKind::On { selector, gosub, targets: self.list(Self::jump_target)? });
        };
        let argument = if matches!(event, "PEN" | "UEVENT") { self.implied_number(0) } else { self.bracketed()? };
        self.expect("GOSUB")?;
        let handler = self.target_or_zero()?;
        if !matches!(event, "TIMER" | "KEY" | "PLAY") {
            return Ok(unsupported(&format!("ON {event}"), event, vec![argument]));
        }
        self.module.traps_events = true;
        Ok(StatementKind::OnEvent { event, argument, handler })
    }

    pub(super) fn bracketed(&mut self) -> Checked<Expression> {
        self.expect("(")?;
        let inner = self.expression()?;
        self.expect(")")?;
        Ok(inner)
    }
}
