name: CI

on:
  push:
    branches: [main]
  pull_request:

permissions:
  contents: read

jobs:
  source:
    runs-on: ubuntu-latest
    timeout-minutes: 10
    steps:
      - uses: actions/checkout@v4
        with:
          persist-credentials: false
      - uses: actions/setup-node@v4
        with:
          node-version: 20
          cache: npm
      - run: .ci/check dependencies
      - run: .ci/check source
      - run: .ci/check compose
      - uses: docker://rhysd/actionlint:1.7.12

  tests:
    name: Node.js ${{ matrix.node }}, PostgreSQL ${{ matrix.postgres }}
    runs-on: ubuntu-latest
    timeout-minutes: 30
    strategy:
      fail-fast: false
      matrix:
        include:
          - { node: 20, postgres: 15, tests: test }
          - { node: 26, postgres: 18, tests: "test:databases" }
    # Debian, because Ubuntu's chromium is a snap.
    container:
      image: buildpack-deps:bookworm
      options: --init
    defaults:
      run:
        shell: bash
    env:
      TEST_POSTGRES_BIN: /usr/lib/postgresql/${{ matrix.postgres }}/bin
      TRAEFIK: v3.7.1
    steps:
      - uses: actions/checkout@v4
        with:
          # The upgrade tests build the released commit.
          fetch-depth: 0
          persist-credentials: false
      - name: Let Git work in a checkout that another user owns
        run: git config --system safe.directory '*'
      - uses: actions/setup-node@v4
        with:
          node-version: ${{ matrix.node }}
          cache: npm
      - uses: oven-sh/setup-bun@v2
      - uses: denoland/setup-deno@v2
      - name: Add PostgreSQL's own apt repository
        if: matrix.postgres != 15
        run: |
          .ci/install-debian postgresql-common
          /usr/share/postgresql-common/pgdg/apt.postgresql.org.sh -y
      - run: .ci/install-debian postgresql-${{ matrix.postgres }}
      - name: Install Traefik
        run: |
          curl -fsSL "https://github.com/traefik/traefik/releases/download/$TRAEFIK/traefik_${TRAEFIK}_linux_amd64.tar.gz" |
            tar -xz -C /usr/local/bin traefik
      - run: .ci/check versions ${{ matrix.node }} ${{ matrix.postgres }}
      - run: .ci/check dependencies
      - run: npm run ${{ matrix.tests }}
      - run: npm run test:e2e
      - run: npm run test:faults
