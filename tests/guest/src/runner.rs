// SPDX-License-Identifier: GPL-2.0

//! Runs tests by name, and prints a line for each.

use std::process::ExitCode;
use std::time::Instant;
use std::{env, fmt, io, panic};

use anyhow::{anyhow, bail, Result};

use crate::card::Card;
use crate::kernel::{Board, Driver};
use crate::suite::faults::lifetime::{Victim, VICTIM_OPTION};
use crate::suite::{self, c_driver};
use crate::{measure, vmctl};

const USAGE: &str =
    "usage: vc4-test [--list] [--shuffle] [--selftest] [--measure] [PREFIX...] [-PREFIX...]
Runs the tests whose names start with a PREFIX (all by default), less those of each -PREFIX.
--shuffle runs them in an order that VC4_SEED chooses.
--selftest chooses the pixel tests that need no emulator, and then measures.
--measure only measures: underruns, and when a changed pointer takes effect.
VC4_SCALE=full runs the long sweeps in full; VC4_SEED=N changes the random scenes.";

pub struct Test {
    /// The Rust path of the function.
    pub path: &'static str,
    pub run: fn() -> Result<()>,
}

impl Test {
    /// The path within the suite, such as `formats::rgb`.
    pub fn name(&self) -> &'static str {
        self.path
            .split_once("suite::")
            .map_or(self.path, |(_, name)| name)
    }
}

/// Declares a module's `TESTS`, from functions that return `anyhow::Result<()>`.
#[macro_export]
macro_rules! tests {
    ($($test:ident),* $(,)?) => {
        pub const TESTS: &[$crate::runner::Test] = &[$($crate::runner::Test {
            path: concat!(module_path!(), "::", stringify!($test)),
            run: $test,
        }),*];
    };
}

#[derive(Debug)]
struct Skip(String);

impl fmt::Display for Skip {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.0)
    }
}

/// The error that ends a test as skipped.
pub fn skip(why: impl Into<String>) -> anyhow::Error {
    anyhow::Error::msg(Skip(why.into()))
}

/// Skips the test on other boards.
pub fn only_on(board: Board) -> Result<()> {
    if Board::current() != board {
        return Err(skip(format!("only for {}", board.name())));
    }
    Ok(())
}

/// Skips the test on earlier boards.
pub fn only_from(board: Board) -> Result<()> {
    if Board::current() < board {
        return Err(skip(format!("only for {} and later", board.name())));
    }
    Ok(())
}

/// Skips the test on later boards.
pub fn only_up_to(board: Board) -> Result<()> {
    if Board::current() > board {
        return Err(skip(format!("only for {} and earlier", board.name())));
    }
    Ok(())
}

/// `quick`, or `full` when VC4_SCALE=full.
pub fn scaled<T>(quick: T, full: T) -> T {
    if env::var("VC4_SCALE").is_ok_and(|scale| scale == "full") {
        full
    } else {
        quick
    }
}

/// The first seed of random tests.
pub fn seed() -> u64 {
    env::var("VC4_SEED")
        .ok()
        .and_then(|seed| seed.parse().ok())
        .unwrap_or(1)
}

/// Fails unless `result` is the error `errno`.
pub fn expect_errno<T>(result: io::Result<T>, errno: i32) -> Result<()> {
    let wanted = io::Error::from_raw_os_error(errno);
    match result {
        Err(error) if error.raw_os_error() == Some(errno) => Ok(()),
        Err(error) => bail!("refused with \"{error}\", not \"{wanted}\""),
        Ok(_) => bail!("accepted, not refused with \"{wanted}\""),
    }
}

fn comment(text: &str) {
    text.lines()
        .filter(|line| !line.is_empty())
        .for_each(|line| println!("#   {line}"));
}

/// Shows an error that cannot be returned, as in a `drop()`.
pub fn report<T>(result: Result<T>) {
    if let Err(error) = result {
        comment(&format!("{error:#}"));
    }
}

/// Runs one test, and returns whether it is in order.
fn run(test: &Test, board: Board, driver: Driver) -> bool {
    let stepping = if Board::is_c1() { "-c1" } else { "" };
    let label = format!(
        "{}{stepping}/{}/{}",
        board.name(),
        driver.name(),
        test.name()
    );
    let known = c_driver::fault(test.name(), board).filter(|_| driver == Driver::C);
    if let Some(fault) = known.filter(|fault| !fault.is_run) {
        println!("skip {label}: {}", fault.why);
        return true;
    }
    let start = Instant::now();
    let result = panic::catch_unwind(test.run).unwrap_or_else(|_| Err(anyhow!("panicked")));
    let result = vmctl::expect_no_violations().and(result);
    if let Some(why) = result
        .as_ref()
        .err()
        .and_then(|error| error.downcast_ref::<Skip>())
    {
        println!("skip {label}: {why}");
        return true;
    }
    let in_order = result.is_ok() == known.is_none();
    println!("{} {label}", if in_order { "ok" } else { "not ok" });
    match (result, known) {
        (Ok(()), None) => {}
        (Ok(()), Some(fault)) => comment(&format!("passes, but is listed to fail: {}", fault.why)),
        (Err(error), None) => comment(&format!("{error:#}")),
        (Err(error), Some(fault)) => {
            let symptom = error.root_cause().to_string();
            let symptom = symptom.lines().next().unwrap_or_default();
            comment(&format!("fails as listed: {}\n{symptom}", fault.why));
        }
    }
    if start.elapsed().as_secs() >= 2 {
        comment(&format!("took {:.0?}", start.elapsed()));
    }
    in_order
}

/// The `vc4-test` program.
pub fn main() -> ExitCode {
    let (options, mut filters): (Vec<String>, Vec<String>) = env::args()
        .skip(1)
        .partition(|argument| argument.starts_with("--"));
    let (mut list, mut measures, mut shuffles) = (false, false, false);
    for option in options {
        match option.as_str() {
            "--list" => list = true,
            "--shuffle" => shuffles = true,
            "--measure" => measures = true,
            "--selftest" => {
                filters.extend(suite::SELFTEST.iter().map(|name| format!("{name}::")));
                measures = true;
            }
            VICTIM_OPTION => {
                let Err(error) = Victim::main();
                eprintln!("vc4-test: {error:#}");
                return ExitCode::FAILURE;
            }
            _ => {
                eprintln!("{USAGE}");
                return ExitCode::from(2);
            }
        }
    }
    let all = || suite::MODULES.iter().copied().flatten();
    let matches =
        |test: &Test, filter: &str| test.name().starts_with(filter.trim_start_matches('-'));
    if let Some(filter) = filters
        .iter()
        .find(|filter| !all().any(|test| matches(test, filter)))
    {
        eprintln!("vc4-test: no test's name starts with {filter}; try --list");
        return ExitCode::from(2);
    }
    let (unwanted, wanted): (Vec<_>, Vec<_>) = filters.iter().partition(|f| f.starts_with('-'));
    let wants_all = wanted.is_empty() && !measures;
    let mut chosen: Vec<_> = all()
        .filter(|test| wants_all || wanted.iter().any(|filter| matches(test, filter)))
        .filter(|test| !unwanted.iter().any(|filter| matches(test, filter)))
        .collect();
    if shuffles {
        fastrand::Rng::with_seed(seed()).shuffle(&mut chosen);
    }

    let (board, driver) = (Board::current(), Driver::current());
    let (mut in_order, mut module) = (true, None);
    for test in chosen {
        if !list {
            // A module may ask for the plain lists, but the next one starts with the usual ones.
            let next = test.name().split("::").next();
            if std::mem::replace(&mut module, next) != next {
                in_order &= Driver::set_optimize(true)
                    .inspect_err(|error| comment(&error.to_string()))
                    .is_ok();
            }
            in_order &= run(test, board, driver);
        } else {
            println!("{}", test.name());
        }
    }
    if measures && !list {
        measure::all(&mut |line| println!("# measured {line}"));
    }
    Card::release();
    ExitCode::from(u8::from(!in_order))
}
