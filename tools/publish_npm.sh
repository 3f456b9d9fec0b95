#!/usr/bin/env bash
# Publishes the package in this folder to npm, unless that version is there already. npm refuses a
# version twice, which would stop a release from being run again.
set -euo pipefail

name=$(node -p 'require("./package.json").name')
version=$(node -p 'require("./package.json").version')

if ! versions=$(npm view "$name" versions --json); then
  echo "Could not list the versions of $name on npm, so nothing was published." >&2
  echo "If the package is not on npm yet, publish it by hand: see docs/releasing.md." >&2
  exit 1
fi
if grep -qF "\"$version\"" <<<"$versions"; then
  echo "$name@$version is on npm already."
else
  npm publish
fi
