//! The `mutopt` command line.

fn main() {}
