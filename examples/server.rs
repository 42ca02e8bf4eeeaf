//! A server whose greeting follows its settings, and that shrugs off a bad edit.
//!
//! ```sh
//! cargo run --example server                  # prints its address
//! inistack --app greeter config greeting=Hi   # takes effect at once
//! inistack --app greeter config repeat=lots   # is reported, and changes nothing
//! ```

use std::io::Write;
use std::net::TcpListener;

use inistack::App;

#[derive(serde::Deserialize)]
#[serde(default)]
struct Settings {
    greeting: String,
    repeat: u8,
}

impl Default for Settings {
    fn default() -> Self {
        Self { greeting: "Hello".to_owned(), repeat: 1 }
    }
}

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let app =
        App::builder("greeter").on_warning(|warning| eprintln!("warning: {warning}")).build()?;
    let live = app
        .stack_builder(".")
        .watch_as::<Settings>("")
        .check(|settings| {
            if settings.greeting.is_empty() { Err("the greeting is empty".into()) } else { Ok(()) }
        })
        .on_change(|updates| updates.iter().for_each(|update| eprintln!("{update}")))
        .on_error(|error| eprintln!("keeping the old settings: {error}"))
        .start()?;

    let listener = TcpListener::bind("127.0.0.1:0")?;
    println!("{}", listener.local_addr()?);
    for mut client in listener.incoming().flatten() {
        // One snapshot serves the whole request.
        let settings = live.get();
        let answer = format!("{}\n", settings.greeting).repeat(settings.repeat.into());
        if let Err(error) = client.write_all(answer.as_bytes()) {
            eprintln!("the client left: {error}");
        }
    }
    Ok(())
}
