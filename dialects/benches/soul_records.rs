//! Loads a million records from CSV, then times a thousand FINDs on a KEY field.
//!
//! Run it with `cargo bench -p quartet-dialects --bench soul_records`.

use std::error::Error;
use std::io::Write;
use std::path::Path;
use std::time::Instant;

use quartet_dialects::internal::{Run, Workspace};
use quartet_host::terminal::{Terminal, TerminalError};
use quartet_machine::Outcome;

const RECORDS: u32 = 1_000_000;
const RECORDS_PER_CUSTOMER: u32 = 5;
const FINDS: usize = 1_000;

/// Each FIND prints how many records it found, so the gap between two lines is one FIND.
const PROCEDURE: &str = "\
OPEN ORDERS
DEFINE FIELD CUSTOMER WITH KEY
BEGIN
%I IS FIXED
PRINT 'LOADED'
FOR %I FROM 1 TO 1000
   %CUSTOMER = 'C' WITH %I * 197
   FIND AND PRINT COUNT CUSTOMER = %CUSTOMER
   END FIND
END FOR
END
";

#[derive(Default)]
struct Stopwatch(Vec<(Instant, String)>);

impl Terminal for Stopwatch {
    fn write_line(&mut self, line: &str) -> Result<(), TerminalError> {
        self.0.push((Instant::now(), line.to_owned()));
        Ok(())
    }

    fn ask(&mut self, _: &str) -> Option<String> {
        None
    }
}

fn write_orders(path: &Path) -> std::io::Result<()> {
    let mut file = std::io::BufWriter::new(std::fs::File::create(path)?);
    writeln!(file, "ORDER,CUSTOMER,ITEM,QUANTITY,NOTE")?;
    for order in 0..RECORDS {
        let customer = order % (RECORDS / RECORDS_PER_CUSTOMER);
        writeln!(
            file,
            "{order},C{customer},PART-{},{},DELIVER TO THE REAR GATE",
            order % 977,
            order % 12
        )?;
    }
    file.flush()
}

/// Only Linux tells.
fn peak_memory() -> Option<String> {
    let status = std::fs::read_to_string("/proc/self/status").ok()?;
    let line = status.lines().find_map(|line| line.strip_prefix("VmHWM:"))?;
    let kibibytes: u64 = line.split_whitespace().next()?.parse().ok()?;
    Some(format!("{} MiB", kibibytes >> 10))
}

fn main() -> Result<(), Box<dyn Error>> {
    let folder = tempfile::tempdir()?;
    let main = folder.path().join("main.soul");
    std::fs::write(&main, PROCEDURE)?;
    write_orders(&folder.path().join("orders.csv"))?;

    let (start, mut stopwatch) = (Instant::now(), Stopwatch::default());
    let workspace = Workspace::open(std::slice::from_ref(&main), |_| {})?;
    let report = workspace.run(&workspace.program_at(&main)?, Run::new(Vec::new(), &mut stopwatch));
    let lines = stopwatch.0;
    let right =
        lines.iter().filter(|(_, count)| *count == RECORDS_PER_CUSTOMER.to_string()).count();
    if report.outcome != Outcome::Ok || right != FINDS {
        return Err(format!("{right} FINDs were right: {:?}", report.messages).into());
    }

    let mut times: Vec<_> = lines.windows(2).map(|pair| pair[1].0 - pair[0].0).collect();
    times.sort();
    println!("load and index {RECORDS} records: {:.2?}", lines[0].0 - start);
    println!("FIND: median {:.1?}, slowest {:.1?}", times[FINDS / 2], times[FINDS - 1]);
    println!("peak memory: {}", peak_memory().as_deref().unwrap_or("unknown"));
    Ok(())
}
