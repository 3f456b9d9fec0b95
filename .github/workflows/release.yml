# Publishes to npm and JSR when a tag such as v0.1.0 is pushed. It is safe to run again: a registry
# that has the version is skipped. docs/releasing.md says how to make both trust this workflow.
name: release
on:
  push:
    tags: ["v*"]
permissions:
  contents: read
concurrency: release-${{ github.ref }}
jobs:
  check:
    runs-on: ubuntu-latest
    container: node:20-bookworm
    steps:
      - uses: actions/checkout@v4
      - run: git config --global --add safe.directory '*'
      - run: test "$GITHUB_REF_NAME" = "v$(node -p 'require("./package.json").version')"
      - run: bash .ci/run
  npm:
    needs: check
    runs-on: ubuntu-latest
    permissions:
      contents: read
      id-token: write
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-node@v4
        with:
          node-version: 24
      # npm takes the package's provenance only if it names this repository.
      - run: npm pkg set "repository.url=git+$GITHUB_SERVER_URL/$GITHUB_REPOSITORY.git"
      - run: bash tools/publish_npm.sh
  jsr:
    # After npm, so that a tag that npm is not set up for publishes nothing.
    needs: npm
    runs-on: ubuntu-latest
    permissions:
      contents: read
      id-token: write
    steps:
      - uses: actions/checkout@v4
      # This succeeds, with a warning, if JSR has the version already.
      - run: npx -y deno@2.9.6 publish
