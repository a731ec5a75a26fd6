//! Finds the installed library.

fn main() {
    let least = concat!(env!("CARGO_PKG_VERSION_MAJOR"), ".", env!("CARGO_PKG_VERSION_MINOR"));
    let found = pkg_config::Config::new().range_version(least.."2").probe("proxcubic");
    if let Err(error) = found {
        eprintln!("{error}");
        eprintln!("Install libproxcubic-dev, or add <prefix>/lib/pkgconfig to PKG_CONFIG_PATH.");
        std::process::exit(1);
    }
}
