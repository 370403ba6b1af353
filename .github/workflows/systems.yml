# Runs the conformance suite on real kernels. The packages are built on Linux, since the build tools do not exist for
# every system, and then installed as a user would install them.
name: Other systems

on:
  push:
    branches: [main]
  workflow_dispatch:

permissions:
  contents: read

jobs:
  pack:
    runs-on: ubuntu-latest
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-node@v4
        with:
          node-version: 20
      - uses: mlugg/setup-zig@v2
        with:
          version: 0.16.0
      - run: npm install --global npm@11
      - run: npm run pack -- --complete darwin-arm64 darwin-x64 freebsd-x64 netbsd-x64 openbsd-x64
      - run: cp scripts/release/report.sh release/
      - uses: actions/upload-artifact@v4
        with:
          name: release
          path: release

  conformance:
    needs: pack
    name: ${{ matrix.system }}
    runs-on: ${{ matrix.system == 'macos' && 'macos-latest' || 'ubuntu-latest' }}
    timeout-minutes: 30
    strategy:
      fail-fast: false
      matrix:
        system: [macos, freebsd, netbsd, openbsd, omnios]
    steps:
      - uses: actions/download-artifact@v4
        with:
          name: release
      - if: matrix.system == 'macos'
        run: sh report.sh .
      - if: matrix.system == 'freebsd'
        uses: vmactions/freebsd-vm@v1
        with:
          prepare: pkg install -y node npm
          run: sh report.sh .
      - if: matrix.system == 'netbsd'
        uses: vmactions/netbsd-vm@v1
        with:
          prepare: /usr/sbin/pkg_add nodejs
          run: sh report.sh .
      - if: matrix.system == 'openbsd'
        uses: vmactions/openbsd-vm@v1
        with:
          prepare: pkg_add node
          run: sh report.sh .
      - if: matrix.system == 'omnios'
        uses: vmactions/omnios-vm@v1
        with:
          prepare: pkg install ooce/runtime/node-22 build-essential
          run: PATH=/opt/ooce/bin:$PATH sh report.sh .
