//! Hosts that have a struct, files of their own, variables and flags.
#![allow(dead_code)]

mod judging;
mod layers;
mod messages;
mod peers;
mod variables;

use inistack::{App, AppBuilder, Layer, Layout, Sandbox, Stack};
use schemars::JsonSchema;
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};

const FILE: &str = "/c/t.toml";

#[derive(Debug, Deserialize, JsonSchema, PartialEq)]
struct One<T> {
    a: T,
}

#[derive(Debug, Default, Deserialize, Serialize, JsonSchema, PartialEq)]
struct Net {
    host: String,
    port: u16,
}

fn net(host: &str, port: u16) -> Net {
    Net { host: host.to_owned(), port }
}

fn layout() -> Layout {
    Layout::new().layer(Layer::file("user", FILE))
}

fn world(text: &str, variables: &[(&str, &str)]) -> Sandbox {
    let sandbox = Sandbox::new().with_file(FILE, text);
    variables.iter().fold(sandbox, |sandbox, (name, value)| sandbox.with_var(name, value))
}

fn app(layout: Layout, sandbox: &Sandbox) -> AppBuilder {
    App::builder("t").layout(layout).sandbox(sandbox)
}

fn stack(app: AppBuilder) -> Stack {
    app.build().unwrap().stack(".").unwrap()
}

/// What `deserialize` gives, which must be the same whether or not the struct is described.
fn load<T: DeserializeOwned + JsonSchema + PartialEq + std::fmt::Debug>(
    text: &str,
    variables: &[(&str, &str)],
) -> inistack::Result<T> {
    let app = app(layout(), &world(text, variables));
    let plain = stack(app.clone()).deserialize("");
    assert_eq!(stack(app.settings::<T>()).deserialize(""), plain);
    plain
}

fn codes(stack: &Stack) -> Vec<(&'static str, Option<usize>)> {
    stack.check().unwrap().iter().map(|finding| (finding.code, finding.line)).collect()
}
