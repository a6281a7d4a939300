# A Rust compiler for aarch64 that leaves the machine's own toolchain as it is.
# shellcheck shell=bash

ARM=aarch64-unknown-linux-gnu

# need_library PACKAGE: installs a package that has no command to look for.
need_library() {
  [[ $(dpkg-query --show --showformat '${db:Status-Status}' "$1" 2>/dev/null) == installed ]] || need_debian "$1:$1"
}

# unpack_debians_rust DIR: Debian's compiler with both standard libraries, unpacked and not installed.
# apt keeps its lists in DIR, so the machine's package manager never hears of arm64.
unpack_debians_rust() (
  local library llvm package apt=(apt-get -qq -o "Dir::State::Lists=$1/lists" -o "Dir::Cache=$1/cache"
    -o APT::Architectures::=amd64 -o APT::Architectures::=arm64 -o APT::Sandbox::User=root)
  rm -rf "$1"
  mkdir -p "$1/lists/partial" "$1/cache"
  cd "$1" || exit
  "${apt[@]}" update
  "${apt[@]}" download rustc-web libstd-rust-web-dev libstd-rust-web-dev:arm64
  # The names of the compiler's own library, and of its LLVM, hold their versions.
  library=$(dpkg-deb --field libstd-rust-web-dev_*_amd64.deb Depends | grep -oE 'libstd-rust-web-[0-9.]+')
  "${apt[@]}" download "$library"
  llvm=$(dpkg-deb --field "$library"_*.deb Depends | grep -oE 'libllvm[0-9]+')
  need_library "$llvm"
  for package in *.deb; do
    dpkg-deb --extract "$package" .
  done
  rm -r lists cache ./*.deb
  cat >rustc <<'SCRIPT'
#!/bin/sh
usr=$(dirname "$0")/usr
LD_LIBRARY_PATH=$usr/lib:$usr/lib/x86_64-linux-gnu exec "$usr/bin/rustc" --sysroot "$usr" "$@"
SCRIPT
  chmod +x rustc
)

# cross_compile_in DIR: from now on cargo builds for aarch64 in DIR, and runs tests under qemu. It
# uses the machine's compiler if that has the target, as it has after `rustup target add`.
cross_compile_in() {
  need_debian aarch64-linux-gnu-gcc:gcc-aarch64-linux-gnu qemu-aarch64:qemu-user
  need_library libc6-dev-arm64-cross
  if [[ ! -d $(rustc --print target-libdir --target "$ARM") ]]; then
    export RUSTC=$1/rust/rustc
    "$RUSTC" --version >/dev/null 2>&1 || unpack_debians_rust "$1/rust"
  fi
  export CARGO_TARGET_DIR=$1/build CARGO_BUILD_TARGET=$ARM CARGO_INCREMENTAL=0
  export CARGO_TARGET_AARCH64_UNKNOWN_LINUX_GNU_LINKER=aarch64-linux-gnu-gcc
  export CARGO_TARGET_AARCH64_UNKNOWN_LINUX_GNU_RUNNER=qemu-aarch64 QEMU_LD_PREFIX=/usr/aarch64-linux-gnu
}
