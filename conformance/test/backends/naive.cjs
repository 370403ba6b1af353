// What works on Linux, written with portable calls only: the backend of somebody who has used no other system.
const sys = require('@ptykit/sys');

exports.createBackend = (system) => {
  const { O_RDWR, O_NOCTTY, O_CLOEXEC, TIOCSCTTY } = system.constants;
  const settings = sys.createPlainSettings(system);
  const openpt = (flags) => system.posixOpenpt(flags | O_NOCTTY | O_CLOEXEC);
  const openSubsidiary = (fd) => sys.openTerminal(system, system.ptsname(fd));
  return {
    name: 'naive',
    system: system.name,
    driver: system.driver,
    capabilities: { streams: true, canonicalLineLimit: 255 },
    openpt,
    grant: (fd) => system.grantpt(fd),
    unlock: (fd) => system.unlockpt(fd),
    ptsname: (fd) => system.ptsname(fd),
    openSubsidiary,
    openpty({ size, termios }) {
      const manager = openpt(O_RDWR);
      return sys.closingOnFailure(system, [manager], () => {
        system.grantpt(manager);
        system.unlockpt(manager);
        if (termios) settings.setTermios(manager, termios, {});
        if (size) settings.setSize(manager, size);
        return { manager, subsidiary: openSubsidiary(manager), name: system.ptsname(manager) };
      });
    },
    ...settings,
    close: (fd) => system.close(fd),
    runtime: sys.createRuntimeFrom(system, system.io, {
      mechanism: 'loop',
      endOfReading: ['EIO'],
      endOfWriting: ['EIO'],
      acquireRequest: TIOCSCTTY,
      output: { holdSubsidiary: true, readAhead: 0 },
      foregroundGroup: (manager) => sys.readForegroundGroup(system, manager),
      groupName: () => '',
    }),
  };
};
