//! Changes one value in any file: `cargo run --example edit -- FILE NAME VALUE`.

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let arguments: Vec<String> = std::env::args().skip(1).collect();
    let [file, name, value] = &arguments[..] else { return Err("give FILE NAME VALUE".into()) };
    let mut document = inistack::Document::open(file)?;
    document.set(name, value)?;
    Ok(document.save()?)
}
