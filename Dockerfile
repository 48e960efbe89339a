FROM rust:1.95-slim-bookworm AS build
WORKDIR /source
COPY Cargo.toml Cargo.lock ./
COPY benches benches
COPY examples examples
COPY src src
RUN cargo install --locked --path . --root /out

FROM debian:bookworm-slim
# curl is for the health check, and the certificates for NATS over TLS. Debian keeps only each package's latest
# version, so pinning them would break the build.
# hadolint ignore=DL3008
RUN apt-get update \
    && apt-get install -y --no-install-recommends ca-certificates curl \
    && rm -rf /var/lib/apt/lists/* \
    && install -d -o 10001 -g 10001 -m 0700 /data
COPY --from=build /out/bin/xvad /usr/local/bin/xvad
USER 10001:10001
# The default data folder is then /data/xvad, and --ephemeral and --nats-url need nothing unset.
ENV XDG_DATA_HOME=/data XVAD_LISTEN=0.0.0.0:8080
VOLUME /data
EXPOSE 8080
HEALTHCHECK --interval=10s --timeout=5s --start-period=60s \
    CMD ["sh", "-c", "curl -fsSk -o /dev/null \"http${XVAD_TLS_CERT:+s}://127.0.0.1:${XVAD_LISTEN##*:}/readyz\""]
ENTRYPOINT ["xvad"]
