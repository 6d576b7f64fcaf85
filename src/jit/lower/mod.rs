//! From our SSA to Cranelift's: signatures, blocks and exits.

mod branches;
mod calls;
mod emulated;
mod texts;
mod usual;
mod values;

use std::mem::offset_of;

use cranelift_codegen::ir::{self, AbiParam, BlockArg, InstBuilder, MemFlagsData, Signature, types};
use cranelift_codegen::isa::CallConv;
use cranelift_frontend::{FunctionBuilder, FunctionBuilderContext, Switch};
use cranelift_jit::JITModule;
use cranelift_module::{FuncId, Module};
use entity::{EntityRef, SecondaryMap};
use rustc_hash::FxHashMap;
use types::{I8, I32, I64};

use super::{Addresses, Shared};
use crate::program::{FunctionId, Program, Type};
use crate::ssa::graph::Graph;
use crate::ssa::*;

/// What units are compiled for.
pub(super) struct Target<'a> {
    pub program: &'a Program,
    pub module: &'a mut JITModule,
    pub addresses: &'a Addresses,
    pub builder_context: &'a mut FunctionBuilderContext,
}

fn register_type(class: Class) -> ir::Type {
    match class {
        Class::Nothing | Class::Bool => I8,
        Class::Int => I64,
        Class::F32 => types::F32,
        Class::F64 => types::F64,
        Class::F32Pair => types::F32X4,
        Class::F64Pair => types::F64X2,
    }
}

/// The accesses cannot fault, but a field of a record need not be aligned.
fn flags() -> MemFlagsData {
    MemFlagsData::new().with_notrap()
}

fn signature(
    convention: CallConv,
    parameters: impl IntoIterator<Item = ir::Type>,
    results: impl IntoIterator<Item = ir::Type>,
) -> Signature {
    let (params, returns) =
        (parameters.into_iter().map(AbiParam::new).collect(), results.into_iter().map(AbiParam::new).collect());
    Signature { params, returns, call_conv: convention }
}

/// The slot and type of a function's result, if that is a number.
fn numeric_result(program: &Program, function: FunctionId) -> Option<(u32, Scalar)> {
    let (slot, result_type) =
        program.functions[function].result.filter(|&(_, result_type)| result_type != Type::Text)?;
    Some((slot.index, Scalar::of(result_type)))
}

/// A function gives whether it returned, rather than left, and then its result.
fn function_signature(
    program: &Program,
    function: FunctionId,
    parameters: impl IntoIterator<Item = ir::Type>,
) -> Signature {
    let result = numeric_result(program, function).map(|(_, scalar)| register_type(scalar.class()));
    signature(CallConv::Fast, parameters, [I8].into_iter().chain(result))
}

impl Target<'_> {
    fn entry_signature(&self) -> Signature {
        signature(self.module.isa().default_call_conv(), [I64; 3], [I8])
    }

    fn declare(&mut self, signature: Signature) -> Result<(FuncId, ir::Function), String> {
        let id = self.module.declare_anonymous_function(&signature).map_err(|error| error.to_string())?;
        Ok((id, ir::Function::with_name_signature(ir::UserFuncName::user(0, id.as_u32()), signature)))
    }

    pub fn unit(&mut self, unit: &Unit, first_exit: u32) -> Result<(FuncId, ir::Function), String> {
        let parameters =
            unit.blocks[Block::ENTRY].parameters.iter().map(|&parameter| register_type(unit.values[parameter].class));
        let (id, mut function) = self.declare(match unit.entry {
            Entry::Function(function) => function_signature(self.program, function, parameters),
            Entry::Resume(_) => self.entry_signature(),
        })?;
        let itself = self.module.declare_func_in_func(id, &mut function);
        let mut builder = FunctionBuilder::new(&mut function, self.builder_context);
        let leave = builder.create_block();
        let (values, blocks, exits, outputs, signatures, emulation) = Default::default();
        let (program, addresses, convention) = (self.program, self.addresses, self.module.isa().default_call_conv());
        let graph = Graph::new(unit);
        let loops = graph.loops();
        let mut lowering = Lowering {
            program,
            addresses,
            unit,
            builder,
            itself,
            convention,
            values,
            blocks,
            exits,
            leave,
            outputs,
            signatures,
            emulation,
            words: None,
            has_loop: !loops.is_empty(),
            depths: branches::depths(&loops),
        };
        lowering.body(&graph.order);
        lowering.exits(first_exit);
        lowering.builder.seal_all_blocks();
        lowering.builder.finalize(self.module.target_config());
        Ok((id, function))
    }

    /// The entry point of a function: it takes the arguments from the frame, and puts the result there.
    pub fn wrapper(&mut self, unit: &Unit, callee: FunctionId, code: FuncId) -> Result<(FuncId, ir::Function), String> {
        let (id, mut function) = self.declare(self.entry_signature())?;
        let code = self.module.declare_func_in_func(code, &mut function);
        // The two functions may get separate mappings, further apart than a relative call can reach.
        function.dfg.ext_funcs[code].colocated = false;
        let mut builder = FunctionBuilder::new(&mut function, self.builder_context);
        let block = builder.create_block();
        builder.append_block_params_for_function_params(block);
        builder.switch_to_block(block);

        let frame = builder.block_params(block)[0];
        let scalars = self.program.functions[callee]
            .parameters
            .iter()
            .filter_map(|(slot, kind)| Some((slot.index, Scalar::of(kind.scalar_type()?))));
        let loaded: Vec<_> =
            scalars.map(|(offset, scalar)| values::load(&mut builder, scalar, frame, offset as i32)).collect();
        let bases = &builder.block_params(block)[..unit.blocks[Block::ENTRY].parameters.len() - loaded.len()];
        let arguments = [bases, &loaded].concat();
        let call = builder.ins().call(code, &arguments);
        let results = builder.inst_results(call).to_vec();

        let (returned, done) = (builder.create_block(), builder.create_block());
        builder.ins().brif(results[0], returned, &[], done, &[]);
        builder.switch_to_block(returned);
        if let Some((offset, scalar)) = numeric_result(self.program, callee) {
            values::store(&mut builder, scalar, frame, offset as i32, results[1]);
        }
        builder.ins().jump(done, &[]);
        builder.switch_to_block(done);
        builder.ins().return_(&results[..1]);
        builder.seal_all_blocks();
        builder.finalize(self.module.target_config());
        Ok((id, function))
    }
}

struct Lowering<'a> {
    program: &'a Program,
    addresses: &'a Addresses,
    unit: &'a Unit,
    builder: FunctionBuilder<'a>,
    itself: ir::FuncRef,
    /// That of the helpers.
    convention: CallConv,
    values: SecondaryMap<Value, Option<ir::Value>>,
    blocks: SecondaryMap<Block, Option<ir::Block>>,
    /// The exits that are used.
    exits: SecondaryMap<ExitId, Option<ir::Block>>,
    /// Where all exits end, with their number.
    leave: ir::Block,
    /// The results of each call.
    outputs: FxHashMap<Value, Vec<ir::Value>>,
    signatures: FxHashMap<Signature, ir::SigRef>,
    /// Where lists of arguments are passed. It grows to the longest.
    words: Option<ir::StackSlot>,
    has_loop: bool,
    /// How many loops each block is in.
    depths: SecondaryMap<Block, u32>,
    emulation: emulated::Emulation,
}

/// An edge, in Cranelift's terms.
type Destination = (ir::Block, Vec<BlockArg>);

impl Lowering<'_> {
    fn body(&mut self, order: &[Block]) {
        let unit = self.unit;
        for &block in order {
            let lowered = *self.blocks[block].insert(self.builder.create_block());
            for &parameter in &unit.blocks[block].parameters {
                self.values[parameter] =
                    Some(self.builder.append_block_param(lowered, register_type(unit.values[parameter].class)));
            }
        }
        for &block in order {
            self.builder.switch_to_block(self.blocks[block].expect("it was made above"));
            self.emulation.begin_block(unit, block);
            for &value in &unit.blocks[block].body {
                self.values[value] = self.node(value);
            }
            self.end(block);
        }
    }

    fn destination(&mut self, edge: &Edge) -> Destination {
        (
            self.blocks[edge.block].expect("it is reachable"),
            edge.arguments.iter().map(|&argument| self.value(argument).into()).collect(),
        )
    }

    fn exit_block(&mut self, exit: ExitId) -> ir::Block {
        *self.exits[exit].get_or_insert_with(|| self.builder.create_block())
    }

    fn end(&mut self, block: Block) {
        let data = &self.unit.blocks[block];
        let destinations: Vec<_> = data.edges.iter().map(|edge| self.destination(edge)).collect();
        match (data.end, data.operand) {
            (End::Branch, Some(condition)) => {
                self.branch(condition, [&destinations[0], &destinations[1]], self.bias(block))
            }
            (End::Switch, Some(selector)) => {
                let selector = self.value(selector);
                let landings: Vec<_> = destinations.iter().map(|_| self.builder.create_block()).collect();
                let mut switch = Switch::new();
                data.cases.iter().zip(&landings).for_each(|(&case, &landing)| switch.set_entry(case.into(), landing));
                switch.emit(&mut self.builder, selector, landings[data.cases.len()]);
                for (landing, (block, arguments)) in landings.into_iter().zip(destinations) {
                    self.builder.switch_to_block(landing);
                    self.builder.ins().jump(block, &arguments);
                }
            }
            (End::Return, result) => {
                let returned = self.builder.ins().iconst(I8, 1);
                let results: Vec<_> = [returned].into_iter().chain(result.map(|result| self.value(result))).collect();
                self.builder.ins().return_(&results);
            }
            (End::Exit(exit), _) => {
                let exit = self.exit_block(exit);
                self.builder.ins().jump(exit, &[]);
            }
            _ => _ = self.builder.ins().jump(destinations[0].0, &destinations[0].1),
        }
    }

    fn exits(&mut self, first_exit: u32) {
        let frame = self.value(self.unit.frame());
        let used: Vec<_> = self.exits.iter().filter_map(|(exit, block)| Some((exit, (*block)?))).collect();
        for &(exit, block) in &used {
            self.builder.switch_to_block(block);
            self.builder.set_cold_block(block);
            for save in &self.unit.exits[exit].saves {
                let (mut value, class) = (self.value(save.value), save.scalar.class());
                if self.unit.values[save.value].class != class {
                    value = self.builder.ins().fcvt_from_sint(register_type(class), value);
                }
                let base = if save.slot.local { frame } else { self.constant(I64, self.addresses.number_store as i64) };
                values::store(&mut self.builder, save.scalar, base, save.slot.index as i32, value);
            }
            let number = self.builder.ins().iconst(I32, i64::from(first_exit) + exit.index() as i64);
            self.builder.ins().jump(self.leave, &[number.into()]);
        }
        if used.is_empty() {
            return;
        }

        let number = self.builder.append_block_param(self.leave, I32);
        self.builder.switch_to_block(self.leave);
        self.builder.set_cold_block(self.leave);
        let (shared, field) = (self.shared(), offset_of!(Shared, trail) as i32);
        let trail = self.builder.ins().load(I64, flags(), shared, field);
        self.builder.ins().store(flags(), number, trail, 0);
        let next = self.builder.ins().iadd_imm_s(trail, size_of::<u32>() as i64);
        self.builder.ins().store(flags(), next, shared, field);
        let results: Vec<_> = self.builder.func.signature.returns.iter().map(|result| result.value_type).collect();
        let zeros: Vec<_> = results.into_iter().map(|result_type| self.constant(result_type, 0)).collect();
        self.builder.ins().return_(&zeros);
    }

    fn shared(&mut self) -> ir::Value {
        self.constant(I64, self.addresses.shared.expose_provenance() as i64)
    }
}
