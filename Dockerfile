FROM python:3.11-slim AS build
# The example step of docker-compose.yml takes its graph from NetworkX.
ARG EXTRAS=postgres,mysql,dask,networkx
RUN python -m venv /opt/gn-graphdb
COPY . /source
RUN /opt/gn-graphdb/bin/pip install --no-cache-dir "/source[${EXTRAS}]"

FROM python:3.11-slim
COPY --from=build /opt/gn-graphdb /opt/gn-graphdb
# Compiled kernels are kept by CPU model. The folder stays writable so that another model can add its own.
ENV PATH=/opt/gn-graphdb/bin:$PATH \
    NUMBA_CACHE_DIR=/var/cache/gn-graphdb
RUN useradd --uid 1000 --create-home gn \
    && install -d -o gn -g gn /data /var/cache/gn-graphdb
USER 1000
WORKDIR /data
RUN gn-graphdb warmup
ENTRYPOINT ["gn-graphdb"]
CMD ["--help"]
