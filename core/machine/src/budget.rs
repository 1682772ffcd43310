//! The memory limit.

use quartet_base::fault::Fault;

/// How much more may be allocated.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Budget {
    pub(crate) left: usize,
    pub(crate) limit: usize,
}

impl Budget {
    pub(crate) fn exhausted(self) -> Fault {
        exhausted(self.limit)
    }

    #[inline]
    pub(crate) fn check(self, size: usize) -> Result<(), Fault> {
        if size <= self.left { Ok(()) } else { Err(exhausted(self.limit)) }
    }
}

#[cold]
pub(crate) fn exhausted(limit: usize) -> Fault {
    let text = format!("the job needs more than its {limit} bytes of memory");
    Fault::limit("memory-limit", text, "raise the limit with --max-memory")
}
