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
          key: neo4j-${{ hashFiles('fairbc_graphdb/data/local/pins/*') }}
      - run: PYTHON=python bash .ci/run

  floors:
    runs-on: ubuntu-24.04
    timeout-minutes: 30
    steps:
      - uses: actions/checkout@v4
        with:
          fetch-depth: 0
      - uses: actions/setup-python@v5
        with:
          python-version: "3.11"
      - run: make test-floors PYTHON=python

  neighbours:
    # Neo4j's own libraries hold pandas and pyarrow below their newest releases.
    runs-on: ubuntu-24.04
    timeout-minutes: 30
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: "3.11"
      - run: python -m pip install --editable ".[dev]" graphdatascience "neo4j-viz[pandas]"
      - run: python -m pytest -n 2 -m "not integration and not long"

  systems:
    strategy:
      fail-fast: false
      matrix:
        system: [windows-latest, macos-latest]
    runs-on: ${{ matrix.system }}
    timeout-minutes: 30
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: "3.12"
      - run: python -m pip install --editable ".[dev]"
      - run: python -m fairbc_graphdb demo
      - run: python -m fairbc_graphdb db stop
      - name: Test the search, and what depends on the system
        run: >-
          python -m pytest -n 2 tests/search/test_search.py tests/fronts/test_windows.py tests/data/test_output.py
          tests/fronts/test_cli_process.py tests/search/test_kernel_cache.py tests/data/test_local_download.py
          tests/data/test_local_server.py tests/answers/test_dask.py

  image:
    runs-on: ubuntu-24.04
    timeout-minutes: 20
    defaults:
      run:
        working-directory: docker
    steps:
      - uses: actions/checkout@v4
      - name: Generate a password, and run as the owner of the checkout
        run: printf 'NEO4J_PASSWORD=%s\nFAIRBC_USER=%s\n' "$(openssl rand -hex 16)" "$(id -u):$(id -g)" > .env
      - name: Build the image
        run: docker compose build --build-arg EXTRAS=dask,recommend fairbc
      - name: Run the demo against the Compose file's Neo4j
        run: docker compose run --rm fairbc demo
      - name: Write into the checkout, and load the recommender
        run: |
          docker compose run --rm fairbc report latest --output demo.html
          docker compose run --rm --entrypoint python fairbc -c 'import fairbc_graphdb.answers.recommend'
      - name: Count on the Dask profile
        run: |
          docker compose --profile dask up --detach --wait
          printf 'upper,lower\na,x\na,y\nb,x\n' > edges.csv
          docker compose run --rm -T fairbc count --edges edges.csv --alpha 1 --beta 1 --json \
            --scheduler tcp://scheduler:8786 > count.json 2> notes.txt
          if grep --ignore-case compiling notes.txt; then exit 1; fi
          jq --exit-status '.count == 2' count.json
      - if: always()
        run: docker compose --profile dask down --volumes
