//! A stack, or a prefix of it, as a source for `serde`.

mod deserializer;
mod node;
mod problem;

use serde::de::DeserializeOwned;

use self::node::Node;
use crate::error::Result;
use crate::option::built_in;
use crate::resolve::Stack;

impl Stack {
    /// Reads the options under `prefix` (all of them, if it is empty) into a type of the host's.
    ///
    /// Dots nest. Only the options that the type asks for are worked out, and an error names the
    /// option and its `file:line`.
    ///
    /// ```
    /// #[derive(serde::Deserialize)]
    /// struct Server {
    ///     port: u16,
    ///     hosts: Vec<String>,
    ///     tls: Option<bool>,
    /// }
    ///
    /// # let text = "[server]\nport = 8080\nhosts = a, b\n";
    /// # let sandbox = inistack::Sandbox::new().with_file("/etc/tool/tool.conf", text);
    /// # let stack = inistack::App::builder("tool").sandbox(&sandbox).build()?.stack(".")?;
    /// let server: Server = stack.deserialize("server")?;
    /// assert_eq!((server.port, server.hosts.len(), server.tls), (8080, 2, None));
    /// # Ok::<(), inistack::Error>(())
    /// ```
    pub fn deserialize<T: DeserializeOwned>(&self, prefix: &str) -> Result<T> {
        let (context, dialect) = (self.context(), self.plan.app.dialect);
        let names = context.names()?;
        let below = names
            .iter()
            .filter(|name| !prefix.is_empty() || !built_in::is_reserved(name))
            .filter_map(|name| dialect.below(prefix, name));
        let root = Node {
            context: &context,
            name: prefix.to_owned(),
            below: below.collect(),
            item: None,
            depth: 0,
        };
        T::deserialize(root.clone()).map_err(|problem| root.locate(problem).into_error(prefix))
    }
}
