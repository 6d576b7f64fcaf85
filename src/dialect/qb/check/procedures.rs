//! `DEF FN`, `SUB` and `FUNCTION`: their definitions and their calls.
//!
//! A `DEF FN` takes its arguments by value, shares the main program's variables, and must be defined above its uses.
//! The others take them by reference, have variables of their own, and can be called from anywhere.

use super::scope::{Allocation, Binding, Symbol};
use super::*;
use crate::program::{Argument, Slot};

const PARAMETER_MISMATCH: &str = "Parameter type mismatch";

/// Routines of the library that came with QuickBASIC, which run machine code.
const MACHINE_CODE: [&str; 5] = ["ABSOLUTE", "INTERRUPT", "INTERRUPTX", "INT86OLD", "INT86XOLD"];

pub struct Signature {
    function: FunctionId,
    kind: ProcedureKind,
    parameters: Vec<Parameter>,
    result: Option<(Slot, Type)>,
}

struct Parameter {
    data_type: DataType,
    is_array: bool,
    slot: Slot,
}

pub struct Entry<'a> {
    heading: &'a Heading,
    /// Otherwise only a `DECLARE` names it.
    is_defined: bool,
    /// Worked out at the first use, when the types that it names are known.
    signature: Option<Rc<Signature>>,
}

/// The procedure being lowered.
pub struct Local {
    pub kind: ProcedureKind,
    pub name: String,
    pub is_static: bool,
    pub scope: Scope,
    pub end: Label,
    result: Option<(Slot, Type)>,
    /// The variables that `FIELD` has named, which must let go when the call ends.
    pub fields: Vec<Place>,
}

impl<'a> Checker<'a> {
    pub(super) fn list_procedures(&mut self) -> Checked<()> {
        for Procedure { heading, .. } in &self.module.procedures {
            let entry = Entry { heading, is_defined: true, signature: None };
            ensure(
                self.procedures.insert(&heading.name.base, entry).is_none(),
                DUPLICATE_DEFINITION,
                heading.name.span,
            )?;
        }
        Ok(())
    }

    pub(super) fn declare(&mut self, heading: &'a Heading, span: Span) -> Checked<()> {
        self.require_preamble(span)?;
        let entry =
            self.procedures.entry(&heading.name.base).or_insert(Entry { heading, is_defined: false, signature: None });
        ensure(entry.heading.kind == heading.kind, DUPLICATE_DEFINITION, heading.name.span)?;
        ensure(
            heading.parameters.is_empty() || heading.parameters.len() == entry.heading.parameters.len(),
            COUNT_MISMATCH,
            span,
        )
    }

    fn new_signature(&mut self, heading: &Heading, one_line: bool) -> Checked<Rc<Signature>> {
        let types =
            heading.parameters.iter().map(|parameter| self.data_type(parameter)).collect::<Checked<Vec<_>>>()?;
        let kinds = heading.parameters.iter().zip(&types).map(|(parameter, data_type)| {
            let kind = match heading.kind {
                ProcedureKind::DefFn => Kind::Value(data_type.stored()),
                _ if parameter.bounds.is_some() => Kind::Reference(Store::Arrays),
                _ => Kind::Reference(data_type.stored().store()),
            };
            (parameter.name.base.as_str(), kind)
        });
        let result_type = (heading.kind != ProcedureKind::Sub).then_some(heading.name.implied);
        let name = if result_type.is_some() { heading.name.spelled() } else { heading.name.base.clone() };
        let (function, slots, result) = self.builder.function(&name, &kinds.collect::<Vec<_>>(), result_type, one_line);
        let parameters = heading.parameters.iter().zip(types).zip(slots);
        let parameters = parameters.map(|((declared, data_type), slot)| Parameter {
            data_type,
            is_array: declared.bounds.is_some(),
            slot,
        });
        Ok(Rc::new(Signature {
            function,
            kind: heading.kind,
            parameters: parameters.collect(),
            result: result.zip(result_type),
        }))
    }

    /// The signature of a listed `SUB` or `FUNCTION`.
    fn signature(&mut self, name: &Name) -> Checked<Rc<Signature>> {
        let entry = &self.procedures[name.base.as_str()];
        let heading = entry.heading;
        let complaint =
            if heading.kind == ProcedureKind::Sub { "Subprogram not defined" } else { "Function not defined" };
        ensure(entry.is_defined, complaint, name.span)?;
        let signature = entry.signature.clone().map_or_else(|| self.new_signature(heading, false), Ok)?;
        self.procedures
            .insert(&heading.name.base, Entry { heading, is_defined: true, signature: Some(signature.clone()) });
        Ok(signature)
    }

    pub(super) fn procedure(&mut self, procedure: &'a Procedure) -> Checked<()> {
        let signature = self.signature(&procedure.heading.name)?;
        self.lower_body(procedure, &signature, 0, false)
    }

    pub(super) fn def_fn(&mut self, procedure: &'a Procedure, one_line: bool) -> Checked<()> {
        let name = &procedure.heading.name;
        ensure(self.body.blocks.is_empty(), "DEF FN not allowed in control statements", name.span)?;
        ensure(!self.def_fns.contains_key(&name.spelled()), DUPLICATE_DEFINITION, name.span)?;
        let signature = self.new_signature(&procedure.heading, one_line)?;
        let was_executable = self.has_executable_statement;
        self.lower_body(procedure, &signature, self.body.line_number, one_line)?;
        self.has_executable_statement = was_executable;
        self.def_fns.insert(name.spelled(), signature);
        Ok(())
    }

    fn lower_body(
        &mut self,
        procedure: &'a Procedure,
        signature: &Signature,
        line_number: u32,
        one_line: bool,
    ) -> Checked<()> {
        let Heading { kind, name, parameters, is_static } = &procedure.heading;
        let outer = std::mem::replace(&mut self.body, Body { blocks: Vec::new(), line_number });
        self.builder.current = signature.function;
        let (end, result, scope) = (self.builder.label(), signature.result, Scope::default());
        self.local = Some(Local {
            kind: *kind,
            name: name.base.clone(),
            is_static: *is_static,
            scope,
            end,
            result,
            fields: Vec::new(),
        });

        for (declared, &Parameter { data_type, is_array, slot }) in parameters.iter().zip(&signature.parameters) {
            let binding = match kind {
                ProcedureKind::DefFn => Binding::Scalar(Place::Variable(slot)),
                _ if is_array => {
                    self.new_array(ArrayName::Indirect(slot), data_type, Allocation::Dynamic, declared.name.span)
                }
                _ => Binding::Scalar(Place::Indirect { reference: slot, offset: 0 }),
            };
            let has_as_clause = declared.type_name.is_some();
            self.add_local(declared, Symbol { data_type, binding, has_as_clause, shared: false, awaits_dim: false })?;
        }
        match &procedure.body[..] {
            // It is part of the calling statement, so no event comes before it.
            [Statement { kind: StatementKind::Assign(result, value), span }] if one_line => {
                self.builder.begin_statement(*span, line_number);
                self.assignment(result, value)?;
            }
            body => self.statements(body)?,
        }
        self.close_blocks(0)?;

        self.builder.place(end);
        self.builder.begin_statement(procedure.end, self.body.line_number);
        for place in self.local.take().into_iter().flat_map(|local| local.fields) {
            self.builder
                .perform(&builtins::files::FIELD_REPLACED, [IntExpression::Location(Store::Texts, place).into()]);
        }
        self.builder.emit(Instruction::Return);
        (self.body, self.builder.current) = (outer, FunctionId::MAIN);
        Ok(())
    }

    /// The result of the current function, if that is what the reference names.
    pub(super) fn own_result(&self, reference: &Reference) -> Option<Target> {
        let (local, name) = (self.local.as_ref()?, &reference.name);
        let (slot, result_type) = local.result?;
        let has_type = name.implied == result_type || local.kind == ProcedureKind::Function && name.suffix.is_none();
        let is_result = name.base == local.name && has_type && reference.arguments.is_none();
        is_result.then_some(Target { data_type: DataType::Plain(result_type), place: Place::Variable(slot) })
    }

    /// The user function that a name in an expression calls.
    pub(super) fn function_named(&mut self, name: &Name) -> Checked<Option<Rc<Signature>>> {
        if name.is_def_fn() {
            return self
                .def_fns
                .get(&name.spelled())
                .map_or_else(|| refuse("Function not defined", name.span), |found| Ok(Some(found.clone())));
        }
        let is_function = self.procedures.get(name.base.as_str()).is_some_and(|Entry { heading, .. }| {
            heading.kind == ProcedureKind::Function && name.suffix.is_none_or(|suffix| suffix == heading.name.implied)
        });
        (is_function && !self.is_local_variable(name)).then(|| self.signature(name)).transpose()
    }

    pub(super) fn call_function(&mut self, signature: &Signature, reference: &Reference) -> Checked<Operand> {
        ensure(reference.field.is_none(), "Element not defined", reference.span)?;
        if reference.arguments.as_ref().is_some_and(Vec::is_empty) {
            return refuse("Expected: expression", reference.span);
        }
        let result = self.call(signature, reference.arguments.as_deref().unwrap_or_default(), reference.span)?;
        let (result, (_, result_type)) = result.zip(signature.result).expect("a function has a result");
        Ok(Operand::new(result_type, result))
    }

    pub(super) fn call_sub(&mut self, name: &Name, arguments: &[Expression]) -> Checked<()> {
        match self.procedures.get(name.base.as_str()) {
            Some(Entry { heading, .. }) if heading.kind != ProcedureKind::Sub => {
                refuse(DUPLICATE_DEFINITION, name.span)
            }
            None | Some(Entry { is_defined: false, .. }) if MACHINE_CODE.contains(&name.base.as_str()) => {
                self.unsupported(&format!("CALL {}", name.base), "CALLS", &[])
            }
            None => refuse("Subprogram not defined", name.span),
            Some(_) => {
                let signature = self.signature(name)?;
                self.call(&signature, arguments, name.span).map(drop)
            }
        }
    }

    fn call(
        &mut self,
        signature: &Signature,
        arguments: &[Expression],
        span: Span,
    ) -> Checked<Option<program::Expression>> {
        ensure(arguments.len() == signature.parameters.len(), COUNT_MISMATCH, span)?;
        self.is_in_prologue = false;
        let pairs = arguments.iter().zip(&signature.parameters);
        if signature.kind == ProcedureKind::DefFn {
            let values =
                self.converted_all(pairs.map(|(argument, parameter)| (argument, parameter.data_type.stored())))?;
            return Ok(self.builder.call(signature.function, values.into_iter().map(Argument::Value).collect()));
        }

        let mut copies = Vec::new();
        let arguments = pairs
            .map(|(argument, parameter)| self.argument(argument, parameter, &mut copies))
            .collect::<Checked<_>>()?;
        let result = self.builder.call(signature.function, arguments);
        // Backwards, so that the first argument wins when two are the same element.
        for (original, copy) in copies.into_iter().rev() {
            self.store_contents(original, copy.contents());
        }
        Ok(result)
    }

    /// Passes one argument by reference. A variable that is passed as a copy joins `copies`, to be copied back.
    fn argument(
        &mut self,
        argument: &Expression,
        parameter: &Parameter,
        copies: &mut Vec<(Target, Target)>,
    ) -> Checked<Argument> {
        let (data_type, span) = (parameter.data_type, argument.span);
        let whole_array =
            argument.as_reference().filter(|reference| reference.arguments.as_ref().is_some_and(Vec::is_empty));
        ensure(whole_array.is_some() == parameter.is_array, PARAMETER_MISMATCH, span)?;
        if let Some(reference) = whole_array {
            let array = self.whole_array(&reference.name)?;
            ensure(array.element == data_type, PARAMETER_MISMATCH, span)?;
            return Ok(Argument::Array(array.name));
        }

        let stored = data_type.stored();
        let (value, original) = match self.as_variable(argument)? {
            Some(variable) => {
                ensure(
                    variable.data_type == data_type || variable.data_type.is_text() && data_type.is_text(),
                    PARAMETER_MISMATCH,
                    span,
                )?;
                let variable = Target { place: self.builder.settle_place(variable.place), ..variable };
                if variable.data_type == data_type && !matches!(variable.place, Place::Element(_)) {
                    return Ok(Argument::Reference(stored.store(), variable.place));
                }
                (variable.clone().contents(), Some(variable))
            }
            None => {
                let operand = self.operand(argument)?;
                let suits =
                    data_type.suffix_type().is_some() && data_type.is_text() == (operand.value_type() == Type::Text);
                ensure(suits, PARAMETER_MISMATCH, span)?;
                (self.convert(operand, stored, span)?, None)
            }
        };
        let copy = Target { data_type, place: Place::Variable(self.builder.temporary(stored)) };
        self.builder.emit(Instruction::set(stored, copy.place.clone(), value));
        copies.extend(original.map(|original| (original, copy.clone())));
        Ok(Argument::Reference(stored.store(), copy.place))
    }
}
