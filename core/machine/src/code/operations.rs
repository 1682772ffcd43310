//! Asks a dialect for the code of each operation in a unit.

use quartet_base::fault::Fault;
use quartet_ir::{
    Action, ArgumentIndex, Expr, Operand, Operation, OperationId, Part, Supply, Term,
};
use quartet_services::{Implementation, Linker, Runtime, Usual, Work};
use rustc_hash::FxHashMap;

use super::{LinkedId, LinkedOperation, Service};

/// Each use of an operation is linked once, however often it is emitted. It is known by its address.
pub(super) struct Operations(FxHashMap<*const Operation, (LinkedId, Option<Usual>)>);

impl Operations {
    pub(super) fn link(
        runtime: &'static dyn Runtime,
        linker: &Linker<'_>,
        is_watched: bool,
    ) -> Result<(Operations, Vec<LinkedOperation>), Fault> {
        let mut uses = Vec::new();
        let mut refusal = None;
        for procedure in &linker.unit.procedures {
            procedure.for_each_part(|_, part| {
                match part {
                    Part::Action(Action::Late(late)) => uses.push((&late.reader, true)),
                    Part::Action(Action::Run(id)) if id.index() >= linker.unit.inner.len() => {
                        refusal = Some(Linker::unlinkable("an inner unit", "it is missing"));
                    }
                    _ => {}
                }
                part.walk(&mut |expr| match expr {
                    Expr::Operation(operation) => uses.push((operation, false)),
                    Expr::Hole(_) => {
                        refusal = Some(Linker::unlinkable("a forecast", "it has a hole"))
                    }
                    _ => {}
                });
            });
        }
        refusal.map_or(Ok(()), Err)?;
        let mut ids = FxHashMap::default();
        let mut linked = Vec::with_capacity(uses.len());
        for (operation, must_read) in uses {
            let signature = runtime.vocabulary().signature(&operation.id);
            let Implementation { work, usual } = runtime.link(operation, linker)?;
            if must_read != matches!(work, Work::Reader(_)) {
                return Err(Linker::unlinkable(
                    operation.name(),
                    "it is not of the kind needed here",
                ));
            }
            ids.insert(std::ptr::from_ref(operation), (LinkedId::new(linked.len()), usual));
            let service = is_watched.then(|| service_of(operation, runtime)).flatten();
            linked.push(LinkedOperation {
                work,
                service,
                signature: signature.filter(|_| !must_read),
            });
        }
        Ok((Operations(ids), linked))
    }

    pub(super) fn id(&self, operation: &Operation) -> LinkedId {
        self.0[&std::ptr::from_ref(operation)].0
    }

    pub(super) fn usual(&self, operation: &Operation) -> Option<&Usual> {
        self.0[&std::ptr::from_ref(operation)].1.as_ref()
    }
}

fn service_of(operation: &Operation, runtime: &dyn Runtime) -> Option<Box<Service>> {
    let vocabulary = runtime.vocabulary();
    // A question stays one when the user describes it.
    let supplied = vocabulary.signature(&OperationId::Supplied(operation.name().into()));
    let signature = supplied.filter(|it| it.is_service()).or(vocabulary.signature(&operation.id))?;
    signature.is_service().then(|| {
        let mut names = signature.parameters.iter().filter(|it| it.supply != Supply::Operand);
        let free = operation.free_positions().map(|index| Operand {
            name: names.next().map(|parameter| parameter.name.clone()),
            term: Term::Argument(ArgumentIndex::new(index)),
        });
        Box::new(Service {
            name: operation.name().into(),
            operands: operation.operands.iter().cloned().chain(free).collect(),
            is_journalled: signature.is_journalled(),
        })
    })
}
