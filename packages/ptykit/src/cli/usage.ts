export class UsageError extends Error {}

export const HELP = `Usage:
  ptykit run [--size COLSxROWS] [--pass-stdin] [--] CMD [ARG...]
      Run CMD on a new terminal, and exit with its status: 128+N after signal N,
      127 if it was not found, 126 if it cannot be run, 125 if ptykit itself failed.
      With --pass-stdin, CMD reads a pipe or file itself, instead of having it typed.
  ptykit doctor [--json]
      Check that pseudo-terminals work on this machine.
  ptykit build
      Compile the addon for this machine, with the C++ compiler in CXX or on the PATH.
  ptykit copy-helper FOLDER
      Copy the helper program that starts children into the folder of a bundle.
  ptykit --help | --version`;
