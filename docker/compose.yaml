# Neo4j, the fairbc command, and in profiles of their own the service and a Dask cluster. See docs/deployment.md.
name: fairbc

x-fairbc: &fairbc
  build:
    context: ..
    dockerfile: docker/Dockerfile
  init: true

services:
  neo4j:
    image: neo4j:5.26.30-community
    # The image takes every NEO4J_ variable but its own few for a setting, so NEO4J_PASSWORD is not passed.
    environment:
      NEO4J_AUTH: neo4j/${NEO4J_PASSWORD:?set it to 8 or more characters, with no slash}
      NEO4J_server_memory_heap_max__size: ${FAIRBC_NEO4J_HEAP:-2g}
      NEO4J_dbms_usage__report_enabled: "false"
      NEO4J_client_allow__telemetry: "false"
    ports:
      - 127.0.0.1:7474:7474
      - 127.0.0.1:7687:7687
    volumes:
      - neo4j:/data
    networks: [database]
    healthcheck:
      test:
        - CMD-SHELL
        - NEO4J_PASSWORD="$${NEO4J_AUTH#neo4j/}" cypher-shell --username neo4j "RETURN 1"
      interval: 10s
      timeout: 20s
      start_period: 10m  # The first check that passes ends it.
      retries: 6

  fairbc:
    <<: *fairbc
    profiles: [cli]
    user: ${FAIRBC_USER:-1000}
    environment: &connection
      NEO4J_URI: bolt://neo4j:7687
      NEO4J_USERNAME: neo4j
      NEO4J_PASSWORD: ${NEO4J_PASSWORD:?set it to 8 or more characters, with no slash}
    volumes: &folders
      - ${FAIRBC_DATA:-.}:/data
      - kernels:/var/cache/fairbc
    networks: [database, cluster]
    depends_on: &database-is-up
      neo4j:
        condition: service_healthy

  service:
    <<: *fairbc
    profiles: [serve]
    user: ${FAIRBC_USER:-1000}
    # With no token, the service would print a new one into Docker's log. Compose itself would demand it of every profile.
    entrypoint: [sh, -c, ': "$${FAIRBC_TOKEN:?set it in .env}" && exec fairbc serve "$$@"', service]
    command: [--config, graphs.toml, --host, 0.0.0.0, --allow-host, service]
    environment:
      <<: *connection
      FAIRBC_TOKEN: ${FAIRBC_TOKEN:-}
    ports:
      - 127.0.0.1:8000:8000
    volumes: *folders
    networks: [database]
    depends_on: *database-is-up
    restart: on-failure:3
    healthcheck:
      test:
        - CMD
        - python
        - -c
        - import http.client as h; c = h.HTTPConnection('127.0.0.1', 8000); c.request('GET', '/health'); assert c.getresponse().status == 200
      interval: 10s
      timeout: 10s
      start_period: 10m
      retries: 3

  # Dask runs any code that reaches it, so it publishes no port, and cannot see Neo4j or its password.
  # For the same reason, its workers take their kernels from the image and not from the command's volume.
  scheduler:
    <<: *fairbc
    profiles: [dask]
    entrypoint: [dask, scheduler]
    command: [--host, scheduler, --port, "8786", --no-dashboard, --dashboard-address, "127.0.0.1:8787"]
    networks: [cluster]

  worker:
    <<: *fairbc
    profiles: [dask]
    entrypoint: [dask, worker]
    command: ["tcp://scheduler:8786", --no-dashboard]
    deploy:
      replicas: 2
    networks: [cluster]
    depends_on: [scheduler]

networks:
  database: {}
  cluster:
    internal: true

volumes:
  neo4j: {}
  kernels: {}
