# Runs the suite on real SQL Server and MySQL 8, from compose.yaml. This workflow has not been run yet.
name: Databases

on:
  push:
    branches: [main]
  pull_request:
  workflow_dispatch:

permissions:
  contents: read

jobs:
  test:
    name: ${{ matrix.database }} ${{ matrix.version }}
    runs-on: ubuntu-22.04
    timeout-minutes: 45
    strategy:
      fail-fast: false
      matrix:
        include:
          - { database: mssql, version: '2017' }
          - { database: mssql, version: '2022' }
          - { database: mysql, version: '8.0' }
          - { database: mysql, version: '8.4' }
    env:
      TEST_DATABASES: ${{ matrix.database }}
      MSSQL_VERSION: ${{ matrix.version }}
      MYSQL_VERSION: ${{ matrix.version }}
      MSSQL_URL: mssql://sa:Searchable-test-1@127.0.0.1:14330/master
      MYSQL_URL: mysql://root:Searchable-test-1@127.0.0.1:13306/test
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-node@v4
        with:
          node-version: 20
          cache: npm
      - run: docker compose up --wait "$TEST_DATABASES"
      - run: npm ci
      - run: npm test
      - if: failure()
        run: docker compose logs "$TEST_DATABASES"
