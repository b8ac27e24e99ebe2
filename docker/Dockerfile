# Two images: `waitless`, the default, holds both programs, and `prometheus` scrapes them. The context is the checkout.
# The classic builder runs every stage above its target, so the compiler comes after Prometheus.
ARG BASE_IMAGE=debian:12-slim

FROM ${BASE_IMAGE} AS runtime-files
ARG DEBIAN_FRONTEND=noninteractive
COPY scripts/packages/runtime.txt /tmp/
RUN apt-get update -qq \
    && grep -v '^#' /tmp/runtime.txt | xargs apt-get install -qq --no-install-recommends \
    && useradd --uid 10001 --user-group --no-create-home --shell /usr/sbin/nologin waitless \
    && install --directory --owner waitless --group waitless /data \
    && rm -rf /etc/apt /var/lib/apt/lists /var/cache/apt /var/log/* /tmp/*

FROM ${BASE_IMAGE} AS prometheus-files
ARG DEBIAN_FRONTEND=noninteractive
# The web pages bring 200 MB of time-zone sources that they never load.
RUN apt-get update -qq \
    && apt-get install -qq --no-install-recommends prometheus \
    && rm -rf /usr/share/javascript/moment-timezone/data /etc/apt /var/lib/apt/lists /var/cache/apt /var/log/*

# Both images start from a copy of the files, not from the base's layers: a base made by scripts/make-base-image holds
# its machine's mirror and proxy, which deleting /etc/apt in a later layer would only hide.
FROM scratch AS prometheus
COPY --from=prometheus-files / /
COPY docker/prometheus/ /etc/prometheus/
USER prometheus
VOLUME /var/lib/prometheus
EXPOSE 9090
HEALTHCHECK --interval=5s --timeout=5s CMD ["promtool", "query", "instant", "http://localhost:9090", "1"]
ENTRYPOINT ["prometheus", "--config.file=/etc/prometheus/prometheus.yml"]

FROM ${BASE_IMAGE} AS toolchain
ARG DEBIAN_FRONTEND=noninteractive
COPY scripts/packages/build.txt /tmp/
RUN apt-get update -qq \
    && grep -v '^#' /tmp/build.txt | xargs apt-get install -qq --no-install-recommends

FROM toolchain AS programs
WORKDIR /src
COPY . .
# If the checkout has a compiler-cache/, as .ci/run leaves it, the same compiler need not do the same work again.
ENV CCACHE_DIR=/src/compiler-cache CCACHE_BASEDIR=/src CCACHE_COMPILERCHECK=content CCACHE_SLOPPINESS=locale
RUN cmake --preset release -DWAITLESS_BUILD_TESTS=OFF -DWAITLESS_INSTALL=OFF \
    && cmake --build build --parallel "$(nproc)" --target waitless waitless-node

FROM scratch AS waitless
COPY --from=runtime-files / /
COPY --from=programs /src/build/bin/waitless /src/build/bin/waitless-node /usr/local/bin/
# A library missing from runtime.txt fails the build here, not a container later.
RUN waitless --version && waitless-node --version
USER 10001:10001
WORKDIR /data
ENV WAITLESS_DATA_DIR=/data WAITLESS_LISTEN=0.0.0.0:7100 WAITLESS_METRICS=0.0.0.0:7300
EXPOSE 7100 7200 7300
HEALTHCHECK --interval=2s --timeout=3s --start-period=30s \
    CMD curl --silent --show-error --fail-with-body --noproxy '*' "http://127.0.0.1:${WAITLESS_METRICS##*:}/readyz" || exit 1
CMD ["waitless-node"]
