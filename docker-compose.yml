# Neo4j and PostgreSQL with an example graph in each, refreshed every 15 minutes.
# Set NEO4J_PASSWORD and POSTGRES_PASSWORD, then: docker compose up
# See docs/containers.md.

name: gn-graphdb

x-tool: &tool
  build: .
  init: true

x-client: &client
  <<: *tool
  environment:
    GN_STORE: postgresql://gn@postgres:5432/gn
    PGPASSWORD: ${POSTGRES_PASSWORD:?Set POSTGRES_PASSWORD}
    NEO4J_URI: bolt://neo4j:7687
    NEO4J_USERNAME: neo4j
    NEO4J_PASSWORD: ${NEO4J_PASSWORD:?Set NEO4J_PASSWORD, 8 characters or more}
    GN_SCHEDULER: ${GN_SCHEDULER:-}
  volumes:
    - ./examples:/data/examples:ro
    - kernels:/var/cache/gn-graphdb

services:
  neo4j:
    image: neo4j:5.26-community
    restart: unless-stopped
    environment:
      # The image reads every other NEO4J_ variable as a server setting.
      NEO4J_AUTH: neo4j/${NEO4J_PASSWORD:?Set NEO4J_PASSWORD, 8 characters or more}
      NEO4J_dbms_usage__report_enabled: "false"
    ports:
      - 127.0.0.1:7474:7474
      - 127.0.0.1:7687:7687
    volumes:
      - neo4j:/data
    healthcheck:
      test: ["CMD-SHELL", "cypher-shell -u neo4j -p \"$${NEO4J_AUTH#neo4j/}\" 'RETURN 1'"]
      interval: 10s
      timeout: 20s
      retries: 12
      start_period: 30s

  postgres:
    image: postgres:17
    restart: unless-stopped
    environment:
      POSTGRES_USER: gn
      POSTGRES_DB: gn
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:?Set POSTGRES_PASSWORD}
    ports:
      - 127.0.0.1:5432:5432
    volumes:
      - postgres:/var/lib/postgresql/data
    healthcheck:
      # Over TCP, because the image's first, temporary server answers on the socket only.
      test: ["CMD", "pg_isready", "--host=127.0.0.1", "--username=gn", "--dbname=gn"]
      interval: 5s
      timeout: 5s
      retries: 12

  example:
    <<: *client
    entrypoint: ["sh", "-ec"]
    command:
      - |
        python examples/karate.py .
        gn-graphdb load karate.csv "$$GN_STORE" --table friendships --replace
        gn-graphdb load karate.csv "$$NEO4J_URI" --label Member --type KNOWS --replace
    depends_on:
      neo4j: { condition: service_healthy }
      postgres: { condition: service_healthy }

  refresher:
    <<: *client
    restart: unless-stopped
    command: ["refresh", "--config", "examples/compose.toml", "--every", "15m", "--log-format", "json"]
    depends_on:
      example: { condition: service_completed_successfully }
      scheduler: { condition: service_healthy, required: false }

  # Whoever reaches a Dask scheduler can run code on its workers, so no port is published.
  scheduler:
    <<: *tool
    profiles: [dask]
    restart: unless-stopped
    entrypoint: ["dask", "scheduler"]
    command: ["--host", "tcp://scheduler:8786", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
    healthcheck:
      test: ["CMD", "python", "-c", "import distributed; distributed.Client('tcp://scheduler:8786').close()"]
      interval: 10s
      timeout: 20s
      retries: 6

  worker:
    <<: *tool
    profiles: [dask]
    restart: unless-stopped
    entrypoint: ["dask", "worker"]
    command: ["tcp://scheduler:8786", "--no-nanny", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
    volumes:
      - kernels:/var/cache/gn-graphdb
    deploy:
      replicas: 2
    depends_on:
      scheduler: { condition: service_healthy }

volumes:
  neo4j:
  postgres:
  kernels:
