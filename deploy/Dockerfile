# From the root of the repository: docker build -f deploy/Dockerfile -t mutopt .

# Any image with Rust, a C compiler and a static C library of glibc 2.34 or later.
ARG BUILD_IMAGE=rust:1.95-bookworm
# The binary is static, so it needs nothing around it.
ARG RUNTIME_IMAGE=scratch

FROM ${BUILD_IMAGE} AS build
WORKDIR /source
COPY . .
RUN RUSTFLAGS='-C target-feature=+crt-static' \
    cargo build --release --locked --target host-tuple \
    && mkdir -p /image/data \
    && cp target/*/release/mutopt /image/mutopt
RUN mkdir /image/doc && cp LICENSE /image/doc \
    && rustc --edition 2024 -o /tmp/notices python/notices.rs \
    && CARGO_PKG_NAME=mutopt TARGET=$(rustc --print host-tuple) OUT_DIR=/image/doc /tmp/notices

FROM ${RUNTIME_IMAGE}
COPY --from=build /image/mutopt /usr/local/bin/mutopt
COPY --from=build /image/doc /usr/share/doc/mutopt
# A new volume takes its owner from the folder that it covers.
COPY --from=build --chown=65532:65532 /image/data /data
USER 65532:65532
WORKDIR /data
ENTRYPOINT ["/usr/local/bin/mutopt"]
