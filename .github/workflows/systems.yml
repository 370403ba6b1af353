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
    runs-on: ubuntu-24.04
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

  macos:
    needs: pack
    runs-on: ${{ matrix.runner }}
    timeout-minutes: 30
    strategy:
      fail-fast: false
      matrix:
        runner: [macos-15, macos-15-intel]
    steps:
      - uses: actions/download-artifact@v4
        with:
          name: release
      - uses: actions/setup-node@v4
        with:
          node-version: 22
      - run: sh report.sh .

  # Each release is pinned, so that a change in the result is a change in ptykit.
  virtual-machine:
    needs: pack
    name: ${{ matrix.system }}
    runs-on: ubuntu-24.04
    timeout-minutes: 30
    strategy:
      fail-fast: false
      matrix:
        system: [freebsd, netbsd, openbsd, dragonfly, omnios]
    steps:
      - uses: actions/download-artifact@v4
        with:
          name: release
      - if: matrix.system == 'freebsd'
        uses: vmactions/freebsd-vm@v1
        with:
          release: "15.1"
          prepare: pkg install -y node npm
          run: sh report.sh .
      - if: matrix.system == 'netbsd'
        uses: vmactions/netbsd-vm@v1
        with:
          release: "10.1"
          # The default package set changes each quarter, and 2026Q2 had no nodejs.
          prepare: |
            export PKG_PATH=https://cdn.NetBSD.org/pub/pkgsrc/packages/NetBSD/x86_64/10.0_2026Q1/All
            /usr/sbin/pkg_add nodejs-22.22.2
          run: sh report.sh .
      - if: matrix.system == 'openbsd'
        uses: vmactions/openbsd-vm@v1
        with:
          release: "7.9"
          prepare: pkg_add node
          run: sh report.sh .
      # This system and the next have no prebuilt addon, so report.sh compiles one.
      - if: matrix.system == 'dragonfly'
        uses: vmactions/dragonflybsd-vm@v1
        with:
          release: "6.4.2"
          prepare: pkg install -y node20 npm-node20
          run: sh report.sh .
      - if: matrix.system == 'omnios'
        uses: vmactions/omnios-vm@v1
        with:
          release: r151054
          prepare: pkg install ooce/runtime/node-22 build-essential
          run: PATH=/opt/ooce/bin:$PATH sh report.sh .
