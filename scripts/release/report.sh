#!/bin/sh
# `report.sh FOLDER` installs the tarballs of `npm run pack` into a scratch project, and prints a report on this system.
set -eu
release=$(cd "${1:?Name the folder that holds the tarballs}" && pwd)
case $(uname -s) in
  Linux) family=linux ;;
  SunOS) family=illumos ;;
  *) family=bsd ;;
esac

project=$(mktemp -d)
trap 'rm -rf "$project"' EXIT
cd "$project"
echo '{ "private": true }' >package.json
npm install --offline --omit=optional --no-audit --no-fund "$release"/ptykit-api-*.tgz "$release"/ptykit-sys-*.tgz \
  "$release"/ptykit-backend-$family-*.tgz "$release"/ptykit-[0-9]*.tgz "$release"/ptykit-conformance-*.tgz >&2

# Where no prebuilt addon loads, as on DragonFly.
PTYKIT_DRIVER=addon node_modules/.bin/ptykit doctor >&2 || node_modules/.bin/ptykit build >&2
uname -a
node_modules/.bin/ptykit-conformance --markdown
