# One image for every role. From the repository's root: docker build -f deploy/Dockerfile -t grl .
#
# The runtime's C library must be at least as new as the builder's. It needs no shell.
ARG BUILDER_IMAGE=rust:1.95-slim-bookworm
ARG RUNTIME_IMAGE=debian:bookworm-slim

FROM ${BUILDER_IMAGE} AS builder
ARG CARGO_PROFILE=release
WORKDIR /src
COPY . .
RUN cargo build --profile "$CARGO_PROFILE" --locked \
 && mkdir -p /out/data \
 && cp "${CARGO_TARGET_DIR:-target}"/*/grl /out/grl

FROM ${RUNTIME_IMAGE}
COPY --from=builder /out/grl /usr/local/bin/grl
# A new volume takes its owner from the folder that it covers.
COPY --from=builder --chown=65532:65532 /out/data /data
USER 65532:65532
WORKDIR /data
ENTRYPOINT ["/usr/local/bin/grl"]
CMD ["--help"]
