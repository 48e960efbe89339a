//! No command, flag, variable, default or value goes from the command line.

use std::process::Command;

use super::{RELEASES, fixture, items, members};

/// A description may go on over several lines, which are indented further than any flag.
fn unwrapped<'a>(lines: impl Iterator<Item = &'a str>) -> Vec<String> {
    let mut joined: Vec<String> = Vec::new();
    for line in lines {
        match (line.strip_prefix("        "), joined.last_mut()) {
            (Some(rest), Some(last)) => {
                *last += &format!("{}{}", if last.trim().contains("  ") { " " } else { "  " }, rest.trim())
            }
            _ => joined.push(line.to_owned()),
        }
    }
    joined
}

/// Each flag or subcommand in a page of help, alone and with each thing that is said of it in brackets.
fn promises<'a>(lines: impl Iterator<Item = &'a str>) -> Vec<String> {
    let (mut found, mut flag) = (Vec::new(), String::new());
    for line in unwrapped(lines) {
        let names = line.trim_start().split("  ").next().unwrap_or_default();
        if names.starts_with('-') {
            found.extend(names.split([',', ' ']).filter(|word| word.starts_with('-')).map(str::to_owned));
            let long = found.last().unwrap().clone();
            flag = if names.contains('<') { format!("{long} VALUE") } else { long };
            found.push(flag.clone());
        } else if line.starts_with("  ") && !line.starts_with("   ") && !names.starts_with(['<', '[']) {
            found.push(names.to_owned());
        }
        for (label, said) in line.split('[').skip(1).filter_map(|rest| rest.split(']').next()?.split_once(": ")) {
            let values = if label == "possible values" { said.split(", ").collect() } else { vec![said] };
            found.extend(values.into_iter().map(|value| format!("{flag} {label}: {value}")));
        }
    }
    found
}

#[test]
fn every_old_flag_is_still_there() {
    for release in RELEASES {
        for (command, page) in members(&fixture(release, "help")) {
            let mut xvad = Command::new(env!("CARGO_BIN_EXE_xvad"));
            let help = xvad.env_clear().args(command.split_whitespace()).arg("-h").output().unwrap().stdout;
            let kept = promises(str::from_utf8(&help).unwrap().lines());
            let mut gone = promises(items(page).filter_map(|line| line.as_str()));
            gone.retain(|promise| !kept.contains(promise));
            assert!(gone.is_empty(), "`xvad {command}` of {release} had {gone:#?}");
        }
    }
}

#[test]
fn a_page_of_help_is_read_whole() {
    let page =
        "Commands:\n  run  Answer\nOptions:\n  -f, --format <F>  How [env: F=] [default: a] [possible values: a, b]";
    let said =
        ["env: F=", "default: a", "possible values: a", "possible values: b"].map(|it| format!("--format VALUE {it}"));
    assert_eq!(promises(page.lines()), [["run", "-f", "--format", "--format VALUE"].map(str::to_owned), said].concat());
}
