import { TERMIOS_CHARACTERS, TERMIOS_FLAGS } from '@ptykit/api';

const MODE_NAMES = [...Object.values(TERMIOS_FLAGS).flat(), ...TERMIOS_CHARACTERS];

/** C++ that compiles only if one of the ffi driver's tables agrees with the compiler's own headers. */
export function tableAssertions({ constants, termios }) {
  const equal = (expression, value) => `static_assert((uint32_t)(${expression}) == ${value}u, "${expression}");`;
  return [
    ...['fcntl.h', 'grp.h', 'stddef.h', 'stdint.h', 'sys/ioctl.h', 'termios.h', 'unistd.h'].map(
      (h) => `#include <${h}>`,
    ),
    '#ifdef __sun\n#include <stropts.h>\n#include <sys/filio.h>\n#endif',
    // Headers older than Linux 4.13 lack it, and glibc 2.42 keeps the speed codes under other names.
    ...Object.entries(constants).map(([name, value]) => {
      if (name === 'TAB3') return `#ifdef OXTABS\n${equal('OXTABS', value)}\n#else\n${equal(name, value)}\n#endif`;
      if (name === 'TIOCGPTPEER') return `#ifdef ${name}\n${equal(name, value)}\n#endif`;
      if (!/^B\d+$/.test(name)) return equal(name, value);
      return `#ifdef __${name}\n${equal(`__${name}`, value)}\n#else\n${equal(name, value)}\n#endif`;
    }),
    ...MODE_NAMES.filter((name) => !(name in constants)).map(
      (name) => `#ifdef ${name}\n#error ${name} is missing\n#endif`,
    ),
    equal('sizeof(termios)', termios.size),
    ...['i', 'o', 'c', 'l'].map((letter, index) =>
      equal(`offsetof(termios, c_${letter}flag)`, index * termios.wordSize),
    ),
    equal('offsetof(termios, c_cc)', termios.ccOffset),
    ...(termios.speedOffset === undefined
      ? []
      : [
          equal('offsetof(termios, c_ispeed)', termios.speedOffset),
          equal('offsetof(termios, c_ospeed)', termios.speedOffset + termios.wordSize),
        ]),
    equal('sizeof(winsize)', 8),
    ...['row', 'col', 'xpixel', 'ypixel'].map((field, index) => equal(`offsetof(winsize, ws_${field})`, index * 2)),
    equal('offsetof(group, gr_gid)', 16),
    '',
  ].join('\n');
}
