# A stand-in for the official Rust image, made of this machine's toolchain, so that the real
# Dockerfile can be built with no registry.
# shellcheck shell=bash

# make_base_image NAME SCRATCH_DIR
make_base_image() {
  local root=$2/root sysroot
  sysroot=$(rustc --print sysroot)
  mkdir -p "$root"/{tmp,.cargo}
  # The build has no network either.
  cargo vendor --quiet --locked "$root/vendor" >/dev/null
  rm -rf "$root"/vendor/win{api,dows}*/{lib,src/Windows}
  printf '%s\n' '[source.crates-io]' 'replace-with = "vendor"' '[source.vendor]' 'directory = "/vendor"' \
    >"$root/.cargo/config.toml"
  if [[ -n ${QUICK_BUILD:-} ]]; then
    # Unoptimised code is large, so some crates are made compact, here and in Cargo.toml, to keep the
    # image within its limit of size. A crate with settings of its own does not inherit `strip`.
    printf '%s\n' '[profile.release]' 'opt-level = 0' 'package.mutopt-core.opt-level = 3' \
      'package.mutopt = { opt-level = "z", strip = true }' 'package.ring.opt-level = "z"' \
      'package.libsqlite3-sys.opt-level = 1' >>"$root/.cargo/config.toml"
  fi

  toolchain_files "$sysroot" >"$2/files"
  tar --create --directory=/ --no-recursion --files-from="$2/files" --recursion --directory="$root" . |
    docker import --change "LABEL $1=" --change "ENV PATH=$sysroot/bin:/usr/bin" - "$1" >/dev/null
}

# The files of the compilers and of a shell, relative to the root.
toolchain_files() {
  local gcc packages
  gcc=gcc-$(gcc -dumpversion)
  packages=(
    dash coreutils libc6 libc6-dev linux-libc-dev libcrypt-dev gcc "$gcc" "cpp-${gcc#gcc-}" "lib$gcc-dev"
    binutils "binutils-$(gcc -dumpmachine | tr _ -)"
  )
  {
    dpkg --listfiles "${packages[@]}" | grep -E '^(/usr)?/(bin|lib|lib64|libexec|include)/' | grep -Ev 'lto1|lto-dump|san\.a|/gconv/'
    find "$1"/bin/{cargo,rustc} "$1/lib"
  } | with_libraries | while read -r file; do
    # Where /lib is a link into /usr, a file must go in by its real folder.
    if [[ -f $file ]]; then echo "$(realpath "${file%/*}")/${file##*/}"; fi
  done | cat - <(printf '%s\n' /bin /lib /lib64 /usr/bin/cc /etc/alternatives/cc) | sort -u | cut -c2-
}

# Passes file names on, and adds the shared libraries that they load, by link and by target.
with_libraries() {
  local files libraries
  files=$(cat)
  # ldd fails on whatever is not a program.
  libraries=$(grep -E '/bin/|/cc1$' <<<"$files" | { xargs ldd 2>/dev/null || true; } |
    awk '$2 == "=>" && $3 ~ /^\// { print $3 }' | sort -u)
  printf '%s\n' "$files" "$libraries"
  xargs realpath <<<"$libraries"
}
