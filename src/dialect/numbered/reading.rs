//! Assigning items of text to variables, for `READ` and `INPUT`.

use super::builtins::{DATA_ITEM, PASS_DATA_ITEM, exact};
use super::*;

impl Lowering<'_> {
    /// Assigns an item, or to a numeric target the number that it starts with.
    pub fn store_item(&mut self, target: Target, item: Expression) -> Lowered<()> {
        let value = match target.kind {
            ValueKind::Text => Operand::text(item.into_text()),
            kind => self.number_in(item.into_text(), kind),
        };
        self.store(target, value)
    }

    /// After the word `READ`. A bad item is found only after its good part has been assigned.
    pub fn read(&mut self) -> Lowered<()> {
        self.list(|this| {
            let target = this.settled_target()?;
            let wants_number = target.kind != ValueKind::Text;
            let item = this.builder.evaluate(&DATA_ITEM, [i64::from(wants_number).into()]);
            this.store_item(target.clone(), item.clone())?;
            let is_number = if wants_number {
                this.builder.evaluate(&exact::IS_NUMBER, [item, i64::from(this.rules.is_commodore).into()])
            } else {
                this.note_origin(&target.place, string_space::IN_PROGRAM.into());
                0.into()
            };
            this.builder.perform(&PASS_DATA_ITEM, [i64::from(wants_number).into(), is_number]);
            Ok(())
        })
    }
}
