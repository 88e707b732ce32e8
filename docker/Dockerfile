# Build from the repository's root: docker build --file docker/Dockerfile --tag fairbc .

FROM python:3.11-slim-bookworm AS build
COPY pyproject.toml README.md /source/
COPY cypher /source/cypher
COPY fairbc_graphdb /source/fairbc_graphdb
ARG EXTRAS=dask
RUN python -m venv --without-pip /opt/fairbc \
    && python -m pip --python /opt/fairbc/bin/python install --no-cache-dir "/source[$EXTRAS]"

FROM python:3.11-slim-bookworm
COPY --from=build /opt/fairbc /opt/fairbc
# Kernels compile for the processor at first use. Any user may write them, so that --user works.
RUN useradd --uid 1000 --create-home fairbc \
    && install --directory --mode 1777 /var/cache/fairbc \
    && install --directory --owner fairbc /data
ENV PATH=/opt/fairbc/bin:$PATH
ENV NUMBA_CACHE_DIR=/var/cache/fairbc
USER 1000
WORKDIR /data
ENTRYPOINT ["fairbc"]
CMD ["--help"]
