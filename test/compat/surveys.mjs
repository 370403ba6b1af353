// Results that depend on the machine, so the two libraries are compared with each other and with no fixed value.
import { environmentOf, printed } from '../../packages/ptykit/test/node-pty/drive.mjs';

// The eol characters are an intended difference, with a scenario of their own.
const stty = async (pty, options) =>
  (await printed(pty, 'stty -a', options))
    .split(/[;\s]+/)
    .join(' ')
    .replace(/(eol2?) = \S+/g, '$1');

/** `mentions` is something that a real result holds, so that two empty ones do not pass. */
export const surveys = [
  { title: 'stty -a', run: (pty) => stty(pty, {}), mentions: 'icanon' },
  { title: 'stty -a with encoding null', run: (pty) => stty(pty, { encoding: null }), mentions: 'icanon' },
  { title: 'the whole inherited environment', run: (pty) => environmentOf(pty, {}), mentions: 'PATH' },
];
