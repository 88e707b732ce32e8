# Build from the repository's root: docker build --file docker/Dockerfile --tag fairbc .

FROM python:3.11-slim-bookworm AS build
COPY pyproject.toml README.md /source/
COPY cypher /source/cypher
COPY fairbc_graphdb /source/fairbc_graphdb
ARG EXTRAS=dask,serve
RUN python -m venv --without-pip /opt/fairbc \
    && python -m pip --python /opt/fairbc/bin/python install --no-cache-dir "/source[$EXTRAS]"

FROM python:3.11-slim-bookworm
# The extra 'recommend' loads OpenMP from the system.
RUN apt-get update \
    && apt-get install --yes --no-install-recommends libgomp1 \
    && rm -rf /var/lib/apt/lists/* \
    && useradd --uid 1000 --create-home fairbc \
    && install --directory --owner fairbc /data
COPY --from=build /opt/fairbc /opt/fairbc
ENV PATH=/opt/fairbc/bin:$PATH
ENV NUMBA_CACHE_DIR=/var/cache/fairbc
# Numba reads a cache only from folders that it may write to, so they are open to every user id.
RUN python -c "from fairbc_graphdb.answers.searches import fill_cache; fill_cache()" \
    && chmod -R a+rwX "$NUMBA_CACHE_DIR"
# What a sync deletes is saved here, so that it outlives the container.
ENV FAIRBC_HOME=/data/.fairbc
USER 1000
WORKDIR /data
ENTRYPOINT ["fairbc"]
CMD ["--help"]
