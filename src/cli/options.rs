//! The groups of flags that commands share, and the invocation that they describe.

use std::path::PathBuf;
use std::sync::Arc;
use std::time::{Duration, Instant};

use clap::{Args, ValueEnum};

use super::{output, parse, stand_ins, watchdog};
use crate::analysis::target::Description;
use crate::analysis::{Invocation, Settings, speedup, thread_counts};
use crate::error::Error;
use crate::limits::{Deadline, Limits};
use crate::load::{Dialect, Input, LoadOptions, Workload};
use crate::native::{Dump, Pass};
use crate::runtime;
use crate::sml::Substitute;

/// A program and its arguments.
#[derive(Args)]
pub struct ProgramArgs {
    /// A .mml, .sml, .mlb or .cm file, a built-in workload, or - for standard input
    pub file: String,
    /// Literals to apply the entry to, such as 30, -4, 1e6, true, '(1, 2)' or '[3, 1, 2]'
    #[arg(value_name = "ARG", allow_negative_numbers = true)]
    pub arguments: Vec<String>,
    /// What a Standard ML program finds in CommandLine.arguments
    #[arg(last = true, value_name = "PROGRAM-ARG")]
    pub command_line: Vec<String>,
    #[command(flatten)]
    pub common: Common,
}

impl ProgramArgs {
    /// Loads the program; with no arguments, on those of its header.
    pub fn invocation(&self) -> Result<Invocation, Error> {
        self.load(true)
    }

    /// The same for a command that gives no depth.
    pub fn invocation_to_run(&self) -> Result<Invocation, Error> {
        self.load(false)
    }

    fn load(&self, gives_depth: bool) -> Result<Invocation, Error> {
        let input = self.common.open(&self.file)?;
        let given =
            if self.arguments.is_empty() { &input.header.arguments } else { &self.arguments };
        self.common.load(&input, given, &self.command_line, gives_depth)
    }
}

#[derive(Clone, Copy, ValueEnum)]
enum DialectName {
    #[value(alias = "mml")]
    Minml,
    Sml,
}

/// The flags of every command that loads a program.
#[derive(Args)]
pub struct Common {
    /// Print one JSON object, with what the program printed in its `output` field
    #[arg(long)]
    pub json: bool,
    /// Hide what the program prints
    #[arg(long)]
    quiet: bool,
    /// The function to apply to the arguments
    #[arg(long, value_name = "NAME", help_heading = "Program")]
    entry: Option<String>,
    /// Evaluate this expression in place of the entry; `n` in it stands for the first ARG
    #[arg(
        long,
        value_name = "EXPR",
        conflicts_with = "entry",
        allow_hyphen_values = true,
        help_heading = "Program"
    )]
    eval: Option<String>,
    /// Run the parts of Standard ML's tuples, and so the operands of `+`, side by side
    #[arg(long, help_heading = "Program")]
    parallel_tuples: bool,
    /// Put parallel libraries in place of a course's sequential stand-ins for them
    #[arg(long, help_heading = "Program")]
    pub substitute: bool,
    /// Count and time only the outermost calls of this function
    #[arg(long, value_name = "NAME", help_heading = "Program")]
    focus: Option<String>,
    /// The language of a file whose name does not say
    #[arg(long, ignore_case = true, help_heading = "Program")]
    dialect: Option<DialectName>,
    /// Define a path variable of ML Basis files, or an anchor or a variable of CM
    #[arg(long, visible_alias = "cm-var", value_name = "'NAME VALUE'", value_parser = parse::path_variable, help_heading = "Program")]
    mlb_path_var: Vec<(String, String)>,
    /// Charge the code in this file or folder to its callers, as that in lib/github.com is
    #[arg(long, value_name = "PATH", help_heading = "Program")]
    package: Vec<PathBuf>,
    /// Refuse the program all access to files
    #[arg(long, help_heading = "Program")]
    sandbox: bool,
    /// Compile without the optimiser; values and costs stay the same
    #[arg(long, alias = "no-optimize", help_heading = "Program")]
    no_optimise: bool,
    /// Print the compiler's intermediate code to standard error, after the last pass or the one named
    #[arg(long, value_name = "PASS", require_equals = true, value_parser = parse::pass(), help_heading = "Program")]
    dump_ir: Option<Option<Pass>>,
    #[command(flatten)]
    limits: LimitFlags,
}

impl Common {
    /// Reads a program's text.
    pub fn open(&self, file: &str) -> Result<Arc<Input>, Error> {
        Input::open(file, &self.begin_loading()).map(Arc::new)
    }

    /// The workload itself, even if a file has its name.
    pub fn open_workload(&self, workload: &Workload) -> Arc<Input> {
        Arc::new(workload.input(&self.begin_loading()))
    }

    /// From here on `--timeout` applies, whatever the process is doing.
    fn begin_loading(&self) -> LoadOptions {
        let limits = self.limits.limits();
        watchdog::start(limits.deadline);
        output::set_quiet(self.quiet);
        let dialect = self.dialect.map(|name| match name {
            DialectName::Minml => Dialect::MinMl,
            DialectName::Sml => Dialect::StandardMl,
        });
        let path_variables = self.mlb_path_var.clone();
        LoadOptions {
            dialect,
            entry: self.entry.clone(),
            eval: self.eval.clone(),
            parallel_tuples: self.parallel_tuples,
            substitute: if self.substitute { Substitute::All } else { Substitute::Nothing },
            path_variables,
            packages: self.package.clone(),
            limits,
        }
    }

    /// The functions that `--entry` and `--focus` name.
    pub fn named_functions(&self) -> impl Iterator<Item = &String> {
        self.entry.iter().chain(&self.focus)
    }

    pub fn settings(&self, command_line: &[String]) -> Settings {
        Settings {
            focus: self.focus.clone(),
            command_line: command_line.to_vec(),
            sandbox: self.sandbox,
            no_optimise: self.no_optimise,
            stress: false,
            dump_ir: self.dump_ir.map(|after| Dump { after, print: output::tell }),
            limits: self.limits.limits(),
        }
    }

    /// Applies a program to exactly these arguments, and shows its warnings.
    pub fn invocation(
        &self,
        input: &Arc<Input>,
        arguments: &[String],
        command_line: &[String],
    ) -> Result<Invocation, Error> {
        self.load(input, arguments, command_line, true)
    }

    fn load(
        &self,
        input: &Arc<Input>,
        arguments: &[String],
        command_line: &[String],
        gives_depth: bool,
    ) -> Result<Invocation, Error> {
        let invocation =
            Invocation::new(Arc::clone(input), arguments, self.settings(command_line))?;
        output::diagnostics(&invocation.warnings, &invocation.program.sources);
        stand_ins::show(&invocation.stand_ins, self.substitute, gives_depth);
        Ok(invocation)
    }
}

#[derive(Args)]
#[command(next_help_heading = "Limits (exit 3 when one is reached)")]
struct LimitFlags {
    /// The work that one evaluation may do
    #[arg(long, value_name = "N", value_parser = parse::count)]
    max_steps: Option<u64>,
    /// Heap and stacks together, such as 512M or 4G
    #[arg(long, value_name = "SIZE", value_parser = parse::size)]
    max_memory: Option<u64>,
    /// Wall time for the whole command
    #[arg(long, value_name = "SECONDS", value_parser = parse::seconds)]
    timeout: Option<Duration>,
    /// Stack for each thread
    #[arg(long, value_name = "SIZE", value_parser = parse::size)]
    max_stack: Option<u64>,
    /// Worker threads in one run
    #[arg(long, value_name = "N", value_parser = parse::count, hide_short_help = true)]
    max_threads: Option<u64>,
    /// The size of one source file
    #[arg(long, value_name = "SIZE", value_parser = parse::size, hide_short_help = true)]
    max_source: Option<u64>,
    /// How deeply expressions, patterns and types may nest
    #[arg(long, value_name = "N", value_parser = parse::count, hide_short_help = true)]
    max_nesting: Option<u64>,
    /// Nodes in one inferred type
    #[arg(long, value_name = "N", value_parser = parse::count, hide_short_help = true)]
    max_type_size: Option<u64>,
    /// Nodes in the program once it is specialised to its types
    #[arg(long, value_name = "N", value_parser = parse::count, hide_short_help = true)]
    max_code_size: Option<u64>,
    #[arg(skip = Instant::now())]
    start: Instant,
}

impl LimitFlags {
    fn limits(&self) -> Limits {
        let default = Limits::default();
        Limits {
            source: self.max_source.unwrap_or(default.source),
            nesting: self.max_nesting.unwrap_or(default.nesting),
            type_size: self.max_type_size.unwrap_or(default.type_size),
            code_size: self.max_code_size.unwrap_or(default.code_size),
            threads: self.max_threads.unwrap_or(default.threads),
            stack: self.max_stack.unwrap_or(default.stack),
            memory: self.max_memory.unwrap_or(default.memory),
            steps: self.max_steps,
            deadline: self.timeout.map(|allowed| Deadline { start: self.start, allowed }),
        }
    }
}

/// `--threads N`.
#[derive(Args)]
pub struct Threads {
    /// Worker threads [default: all cores]
    #[arg(long, value_name = "N", value_parser = parse::positive)]
    threads: Option<usize>,
}

impl Threads {
    pub fn count(&self) -> usize {
        self.threads.unwrap_or_else(runtime::cores)
    }
}

/// `--threads LIST`.
#[derive(Args)]
pub struct ThreadList {
    /// Thread counts, such as 1,2,8
    #[arg(long, value_name = "LIST", value_delimiter = ',', value_parser = parse::positive)]
    threads: Vec<usize>,
}

impl ThreadList {
    /// The counts given, or else these; in order and without repeats.
    pub fn or(&self, default: Vec<usize>) -> Vec<usize> {
        thread_counts::in_order(if self.threads.is_empty() {
            default
        } else {
            self.threads.clone()
        })
    }
}

/// `--target FILE`.
#[derive(Args)]
pub struct TargetFlag {
    /// Predict for the machine that this file describes, or for the built-in xeon-72
    #[arg(long, value_name = "FILE")]
    target: Option<PathBuf>,
}

impl TargetFlag {
    pub fn read(&self) -> Result<Option<Description>, Error> {
        self.target.as_deref().map(Description::open).transpose()
    }
}

/// The flags of commands that time a program.
#[derive(Args)]
pub struct Timing {
    #[command(flatten)]
    threads: ThreadList,
    /// Timed runs at each thread count [default: until the interval is narrow or time is up]
    #[arg(long, value_name = "N", value_parser = parse::positive)]
    runs: Option<usize>,
}

impl Timing {
    pub fn plan(&self, default_threads: Vec<usize>, budget: Duration) -> speedup::TimingPlan {
        let threads = self.threads.or(default_threads);
        speedup::TimingPlan {
            threads,
            runs: self.runs,
            budget,
            also_predicted: Vec::new(),
            target: None,
        }
    }
}
