//! Generates the protocol code, with no need for `protoc`.

fn main() -> Result<(), Box<dyn std::error::Error>> {
    println!("cargo::rerun-if-changed=proto/mutopt.proto");
    let descriptors = protox::compile(["mutopt.proto"], ["proto"])?;
    tonic_prost_build::configure()
        .type_attribute(".mutopt.v1.Task", "#[derive(PartialOrd, Ord)]")
        .compile_fds(descriptors)?;
    Ok(())
}
