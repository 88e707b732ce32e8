name: CI

on:
  push:
    branches: [main]
  pull_request:

permissions:
  contents: read

jobs:
  test:
    # The runner has a Docker engine, so the integration tests get their Neo4j from testcontainers.
    runs-on: ubuntu-24.04
    timeout-minutes: 30
    steps:
      - uses: actions/checkout@v4
        with:
          fetch-depth: 0
      - uses: actions/setup-python@v5
        with:
          python-version: "3.11"
          cache: pip
      - uses: actions/cache@v4
        with:
          path: ~/.cache/fairbc
          key: neo4j-${{ hashFiles('fairbc_graphdb/local/pins/*') }}
      - run: PYTHON=python bash .ci/run

  image:
    runs-on: ubuntu-24.04
    timeout-minutes: 20
    defaults:
      run:
        working-directory: docker
    steps:
      - uses: actions/checkout@v4
      - name: Generate a password
        run: echo "NEO4J_PASSWORD=$(openssl rand -hex 16)" > .env
      - name: Build the image
        run: docker compose build fairbc
      - name: Run the demo against the Compose file's Neo4j
        run: docker compose run --rm fairbc demo
      - name: Count on the Dask profile
        run: |
          docker compose --profile dask up --detach --wait
          printf 'upper,lower\na,x\na,y\nb,x\n' > edges.csv
          docker compose run --rm -T fairbc count --edges edges.csv --alpha 1 --beta 1 --json \
            --scheduler tcp://scheduler:8786 > count.json
          jq --exit-status '.count == 2' count.json
      - if: always()
        run: docker compose --profile dask down --volumes
