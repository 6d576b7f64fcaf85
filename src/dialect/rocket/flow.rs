//! `IF`, `ELSE` and `GOTO`.

use super::blocks::Closer;
use super::library::Value;
use super::lowering::*;

const UNCLOSED: &str = "Block IF/THEN/ELSE without ENDIF";

impl Lowering {
    pub fn test(&mut self) -> Lowered<()> {
        let holds = self.expression().map(|condition| self.truth(condition)).map(|truth| self.builder.hold(truth))?;
        self.expect("THEN")?;
        let (holds, listing, next_line) =
            (self.builder.release(holds).into_int(), &self.listing, self.statement_now().next_line);
        let otherwise = if listing.is_block_if(self.index) {
            listing.closer_after(self.index, Closer::ElseOrEndIf).map(|found| found + 1)
        } else {
            Some(
                (self.index..next_line)
                    .find(|&index| listing.statements[index].word() == "ELSE")
                    .map_or(next_line, |found| found + 1),
            )
        };
        let Some(otherwise) = otherwise else {
            self.when(holds, false, |this| this.fail::<()>(UNCLOSED));
            return self.go_on();
        };
        let [then, otherwise] = [self.index + 1, otherwise].map(|index| self.reach(index));
        self.builder.branch(holds, then, otherwise);
        Ok(())
    }

    /// An `ELSE` that is reached by running.
    pub fn otherwise(&mut self) -> Lowered<()> {
        if self.statement_now().is_in_branch {
            return self.go(self.statement_now().next_line);
        }
        match self.listing.closer_after(self.index, Closer::EndIf) {
            Some(found) => self.go(found + 1),
            None => self.fail(UNCLOSED),
        }
    }

    /// The first statement of the line whose number ends the statement.
    pub fn line_target(&mut self) -> Lowered<usize> {
        let Some(&Token::Literal(Value::Integer(number))) = self.tokens.get(self.at) else {
            return self.fail("Syntax error: expected a line number");
        };
        self.at += 1;
        self.end_of_statement()?;
        self.listing.lines.get(&number).copied().map_or_else(|| self.fail(format!("No such line {number}")), Ok)
    }
}
