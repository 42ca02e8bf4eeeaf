//! The public surface of the first release, spelled out: this stops compiling if any of it changes.
#![expect(clippy::type_complexity, reason = "spelling types out is the point")]

use std::collections::{BTreeMap, HashMap};
use std::ffi::OsStr;
use std::fmt::{Debug, Display};
use std::hash::Hash;
use std::ops::Range;
use std::panic::{RefUnwindSafe, UnwindSafe};
use std::path::{Path, PathBuf};
use std::time::Duration;

use inistack::report::*;
use inistack::*;

fn shareable<T: Send + Sync + Unpin + Debug>() {}
fn plain<T: Clone + PartialEq + Eq + Send + Sync + Debug + UnwindSafe + RefUnwindSafe>() {}
fn simple<T: Copy + Eq + Debug + Default>() {}
fn serialized<T: serde::Serialize + Clone + Debug>() {}
fn readable<T: OptionType>() {}
fn mountable<T: clap::Args + Clone + Debug>() {}
fn hashed<T: Hash + Clone + Eq>() {}
fn unwinds<T: UnwindSafe + RefUnwindSafe + Clone>() {}

const JOBS: Opt<u32> = Opt::new("jobs")
    .default_fn(|_: &Environment| None)
    .default("4")
    .default_from_env(&["A"])
    .override_from_env(&["B"])
    .help("")
    .on_invalid(OnInvalid::Warn)
    .choices(&[])
    .scopes(&[])
    .secret();

struct Extension;

impl Plugin for Extension {
    fn name(&self) -> &str {
        "extension"
    }

    fn register(&self, app: &mut Registrar<'_>) {
        app.default("other", "1")
            .layer(Layer::file("more", "more.conf").matcher(Matcher::PathPrefix));
        app.stack("own", &["more"], Some("more")).transport("x", Extension).hook(
            |event| match event {
                Event::Load { path, .. } | Event::Save { path, .. } => assert!(!path.is_empty()),
                Event::Get { name, value: _, .. } | Event::Set { name, value: _, .. } => {
                    assert!(!name.is_empty())
                }
                Event::Remove { name, .. } => assert!(!name.is_empty()),
                _ => {}
            },
        );
    }
}

impl Transport for Extension {
    fn read(&self, request: &Request<'_>) -> Result<Option<Vec<u8>>> {
        let _: (&str, Duration, bool, &Environment) =
            (request.url(), request.timeout(), request.is_private(), request.environment());
        Err(request.error(ErrorKind::Unreachable, "down").with_cure("wait"))
    }

    fn update(&self, _: &Request<'_>, rewrite: &mut Rewrite<'_>) -> Result<()> {
        rewrite(None).map(drop)
    }
}

fn set_anything<K: Key + ?Sized>(stack: &Stack, key: &K, value: impl Display) -> Result<K::Output> {
    stack.set(key, value).and_then(|()| stack.get(key))
}

#[test]
fn the_types_keep_their_traits() {
    let _ = [
        shareable::<App>,
        shareable::<Stack>,
        shareable::<Value>,
        shareable::<Change>,
        shareable::<Layer>,
    ];
    let _ = [
        shareable::<Environment>,
        shareable::<Opt<u8>>,
        unwinds::<Layer>,
        unwinds::<Value>,
        unwinds::<Change>,
    ];
    let _ = [
        plain::<Error>,
        plain::<Warning>,
        plain::<Origin>,
        plain::<Matcher>,
        plain::<Operator>,
        plain::<Size>,
    ];
    let _ = [
        plain::<Definition>,
        plain::<Difference>,
        plain::<Finding>,
        plain::<FileInfo>,
        plain::<OptionInfo>,
    ];
    let _ = [
        plain::<Step>,
        plain::<Reference>,
        plain::<Related>,
        plain::<ErrorKind>,
        plain::<ExportFormat>,
    ];
    let _ = [
        simple::<Kind>,
        simple::<OnInvalid>,
        simple::<OnConflict>,
        simple::<Freshness>,
        hashed::<Matcher>,
        hashed::<Size>,
    ];
    let _ = [
        serialized::<Explanation>,
        serialized::<Definition>,
        serialized::<Finding>,
        serialized::<Difference>,
    ];
    let _ = [
        serialized::<FileInfo>,
        serialized::<OptionInfo>,
        serialized::<Origin>,
        serialized::<Kind>,
        serialized::<Operator>,
    ];
    let _ = [
        readable::<Vec<PathBuf>>,
        readable::<BTreeMap<String, url::Url>>,
        readable::<HashMap<String, Size>>,
    ];
    let _ = [
        readable::<Duration>,
        readable::<f32>,
        readable::<isize>,
        readable::<bool>,
        readable::<String>,
    ];
    let _ = [
        mountable::<cli::Config>,
        mountable::<cli::Explain>,
        mountable::<cli::Check>,
        mountable::<cli::Options>,
    ];
    let _ = [
        mountable::<cli::Export>,
        mountable::<cli::Exec>,
        mountable::<cli::Diff>,
        mountable::<cli::Init>,
    ];
    let _ = [
        mountable::<cli::Trust>,
        mountable::<cli::Edit>,
        mountable::<cli::Path>,
        mountable::<cli::Completions>,
    ];
    use ErrorKind::*;
    let kinds = [
        NotSet,
        Syntax,
        Invalid,
        Undefined,
        Loop,
        Limit,
        Untrusted,
        Refused,
        Conflict,
        Declaration,
        Unknown,
        Usage,
        Io,
        Unreachable,
    ];
    assert!(kinds.iter().enumerate().all(|(position, &kind)| kind as usize == position));
}

#[test]
fn what_hosts_flatten_gains_no_flag_and_no_command() {
    let flags = <cli::Flags as clap::Args>::augment_args(clap::Command::new("host"));
    let flags: Vec<&str> =
        flags.get_arguments().map(|flag| flag.get_long().unwrap_or("O")).collect();
    assert_eq!(
        flags.join(" "),
        "O directory file scope for profile json show-secrets offline refresh"
    );
    let commands =
        <cli::Command as clap::Subcommand>::augment_subcommands(clap::Command::new("host"));
    let commands: Vec<&str> = commands.get_subcommands().map(clap::Command::get_name).collect();
    assert_eq!(
        commands.join(" "),
        "config explain check options export exec diff init trust edit path completions"
    );
}

#[test]
fn a_host_of_the_first_release_builds_and_runs() -> Result<()> {
    let environment =
        Environment::empty().with_var("A", "1").with_home("/h").with_current_dir("/h");
    let _: (Option<&OsStr>, Option<&Path>, Option<&Path>, fn() -> Environment) = (
        environment.var("A"),
        environment.home(),
        environment.current_dir(),
        Environment::from_process,
    );
    let sandbox = Sandbox::default()
        .with_var("V", "1")
        .with_directory("/d")
        .with_file("f", "[profile p]\na = {b}\nb = 1\n");
    sandbox.write("gone", "");
    sandbox.remove("gone");
    let builder: AppBuilder = App::builder("tool")
        .environment(environment)
        .on_warning(|warning| drop(warning.details().clone()));
    let builder = builder
        .option(&JOBS)
        .plugin(Extension)
        .layer(Layer::ini("held", &ini::Ini::new()).above("user"));
    let app =
        builder.register(|app| app).pin("fixed", 1).command_name("t").sandbox(&sandbox).build()?;
    let _: (&str, &Environment, Vec<&str>, &'static str) =
        (app.name(), app.environment(), app.scopes(), JOBS.name());
    let builder: StackBuilder<'_> =
        app.stack_builder(".").file("f").profile("p").select("task", "t");
    let builder =
        builder.with_override("c+=1".parse()?).freshness(Freshness::Offline).show_secrets(true);
    let (stack, other) = (builder.clone().build()?, builder.scope("user").build()?);

    assert_eq!(set_anything(&stack, &JOBS, 8)?, 8);
    stack.set::<str>("x", 1)?;
    stack.set(&String::from("y"), Path::new("p").display())?;
    stack.apply(
        Change::with_operator("x", Operator::Append, 2)
            .scope("runtime")
            .section("profile p")
            .literal(),
    )?;
    stack.apply(Change::remove("y"))?;
    stack.remove("x")?;
    let _: bool = stack.trust("/d")?;
    stack.save().and(stack.save_with(OnConflict::Fail)).and(stack.reload()).and(stack.pin("a"))?;
    stack.discard();

    let value: Value = stack.lookup("a")?.or(stack.lookup_raw("a")?).unwrap();
    let _: (&str, &str, bool, u8, Option<String>) =
        (value.name(), value.text(), value.is_secret(), value.parse()?, stack.find("a")?);
    let origin: &Origin = value.origin();
    let _: (&str, [Option<&str>; 3], Option<usize>) =
        (origin.scope(), [origin.path(), origin.section(), origin.source()], origin.line());
    let _: (Vec<Value>, Vec<(String, Value)>, Vec<(String, String)>) =
        (stack.values()?, stack.values_under("a")?, stack.variables()?);
    let _: (ini::Ini, BTreeMap<String, String>, &str) =
        (stack.to_ini()?, stack.deserialize("none")?, stack.location());
    let _: [String; 2] = [stack.expand("{a}", &[("k", "v")])?, stack.export(ExportFormat::Sh)?];
    let error: Error = stack.get("missing").unwrap_err();
    let _: (ErrorKind, &str, [Option<&str>; 2], Option<usize>) =
        (error.kind(), error.message(), [error.cure(), error.path()], error.line());

    let why = stack.explain("a")?;
    let _: (String, [Option<String>; 2], Option<Error>, Option<Kind>) =
        (why.name, [why.value, why.help], why.error, why.kind);
    let _: (Option<Origin>, Vec<Origin>, [Vec<String>; 2]) =
        (why.provided_by, why.delegates, [why.dependencies, why.reverse_dependencies]);
    let _: Vec<(Definition, String)> =
        why.related.into_iter().map(|related| (related.definition, related.reason)).collect();
    let reference: Reference = why.steps[0].references[0].clone();
    let _: (String, Option<String>, Vec<Step>, Vec<Definition>) =
        (reference.name, reference.value, reference.steps, why.shadowed);
    let line = stack.definitions(|_| true)?.remove(0);
    let _: (&str, String, &String, &String, &'static str, &Origin) =
        (line.key(), line.written(), &line.name, &line.value, line.operator.symbol(), &line.origin);
    for it in stack.check()? {
        let _: (&'static str, String, Vec<String>, Range<usize>) =
            (it.code, it.message, it.notes, it.highlight);
        let _: ([Option<String>; 3], [Option<usize>; 2]) =
            ([it.cure, it.path, it.source_line], [it.line, it.column]);
    }
    let it = stack.diff(&other)?.remove(0);
    let _: (String, [Option<String>; 2], [Option<Origin>; 2]) =
        (it.name, [it.from, it.to], [it.from_origin, it.to_origin]);
    let it = stack.files()?.remove(0);
    let _: ([String; 2], Option<bool>, bool) = ([it.scope, it.path], it.exists, it.write_target);
    let it = stack.options().remove(0);
    let _: ([String; 3], &'static str, Option<String>, bool) =
        ([it.name, it.help, it.owner], it.kind.name(), it.default, it.secret);
    let _: [Vec<String>; 4] = [it.choices, it.default_from_env, it.override_from_env, it.scopes];
    let _: (Option<String>, Option<Vec<u8>>, Vec<Warning>) =
        (sandbox.read("f"), sandbox.read_bytes("f"), sandbox.take_warnings());

    let _: fn(cli::Command, &App, cli::Console<'_>) -> cli::Status = cli::Command::run;
    let _: fn(cli::Config, cli::Flags) -> cli::Config = cli::Config::with_flags;
    let _: (fn(cli::Status) -> u8, fn(cli::Status) -> std::process::ExitCode) =
        (cli::Status::code, Into::into);
    let _ = [cli::Console::stdio(), cli::Console::new(Vec::new(), Vec::new())].map(|console| {
        console.with_color(false).with_parser(clap::Command::new("t")).replacing_process()
    });
    cli::Flags::default().stack_builder(&app).build().map(drop)
}
