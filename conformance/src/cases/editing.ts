import { type Case, contract, manual, posix } from '../harness/case';
import { expectEqual } from '../harness/expect';
import { Skip } from '../harness/skip';
import { CANONICAL, type Exchange, exchange, openBaseline, special } from './exchange';

const LINUX_LINE_LIMIT = 4096;

const exchanges: Exchange[] = [
  {
    id: 'editing/one-line-a-read',
    title: 'a read returns one line at most',
    spec: CANONICAL,
    typed: 'one\ntwo\n\n',
    reads: ['one\n', 'two\n', '\n'],
  },
  {
    id: 'editing/erase',
    title: 'ERASE removes the last character',
    spec: special('ERASE'),
    typed: 'abx\x7fc\n',
    reads: ['abc\n'],
  },
  {
    id: 'editing/erase-stops-at-line',
    title: 'ERASE cannot reach back into a finished line',
    spec: special('ERASE'),
    typed: 'one\nx\x7f\x7f\x7ftwo\n',
    reads: ['one\n', 'two\n'],
  },
  {
    id: 'editing/erase-stops-at-eof',
    title: 'ERASE cannot reach back past an EOF',
    spec: special('ERASE'),
    typed: 'one\x04\x7ftwo\n',
    reads: ['one', 'two\n'],
  },
  {
    id: 'editing/erase-changed',
    title: 'ERASE can be another character',
    spec: special('ERASE'),
    termios: { VERASE: 0x23 },
    typed: 'ax#b\x7f\n',
    reads: ['ab\x7f\n'],
  },
  {
    id: 'editing/erase-disabled',
    title: 'a disabled character matches no byte, not even NUL',
    spec: posix('XBD 11.2.6 Special Control Characters'),
    termios: { VERASE: null },
    typed: 'a\x7fb\x00c\n',
    // Joined, since FreeBSD ends a read at each NUL.
    reads: 'a\x7fb\x00c\n',
  },
  {
    id: 'editing/kill',
    title: 'KILL removes the whole line',
    spec: special('KILL'),
    typed: 'wrong words\x15right\n',
    reads: ['right\n'],
  },
  {
    id: 'editing/kill-stops-at-line',
    title: 'KILL leaves finished lines alone',
    spec: special('KILL'),
    typed: 'one\nx\x15\x15two\n',
    reads: ['one\n', 'two\n'],
  },
  {
    id: 'editing/eof-empty-line',
    title: 'EOF at the start of a line makes one read return nothing',
    spec: special('EOF'),
    typed: '\x04more\n',
    reads: ['', 'more\n'],
  },
  {
    id: 'editing/eof-after-text',
    title: 'EOF after text passes the text on, and is itself dropped',
    spec: special('EOF'),
    typed: 'text\x04next\n',
    reads: ['text', 'next\n'],
  },
  {
    id: 'editing/eof-twice',
    title: 'a second EOF after text is the end of file',
    spec: special('EOF'),
    typed: 'text\x04\x04',
    reads: ['text', ''],
  },
  {
    id: 'editing/eof-changed',
    title: 'EOF can be another character',
    spec: special('EOF'),
    termios: { VEOF: 0x01 },
    typed: 'a\x04b\x01',
    reads: ['a\x04b'],
  },
  {
    id: 'editing/eol',
    title: 'EOL ends a line, and is kept',
    spec: special('EOL'),
    termios: { VEOL: 0x3b },
    typed: 'one;two\n',
    reads: ['one;', 'two\n'],
  },
  {
    id: 'editing/word-erase',
    title: 'WERASE removes the last word',
    spec: manual('termios(3), VWERASE'),
    termios: { IEXTEN: true },
    typed: 'keep drop\x17this\n',
    reads: ['keep this\n'],
  },
  {
    id: 'editing/literal-next',
    title: 'LNEXT takes the next character literally',
    spec: manual('termios(3), VLNEXT'),
    termios: { IEXTEN: true },
    typed: 'a\x16\x7fb\n',
    reads: ['a\x7fb\n'],
  },
  {
    id: 'editing/no-extensions',
    title: 'without IEXTEN, LNEXT is an ordinary character',
    spec: manual('termios(3), VLNEXT'),
    typed: 'a\x16b\n',
    reads: ['a\x16b\n'],
  },
];

export const editing: Case[] = [
  ...exchanges.map(exchange),
  {
    id: 'editing/unfinished-line',
    title: 'a line cannot be read until it is finished',
    spec: CANONICAL,
    async run(t) {
      const { manager, subsidiary } = openBaseline(t, { ECHO: true });
      await t.write(manager, 'half');
      await t.expectBytes('the echo', manager, 'half');
      // Without fcntl, the next read would block for ever.
      t.os.flags(subsidiary);
      expectEqual('an early read', t.tryRead(subsidiary) ?? 'EAGAIN', 'EAGAIN');
      await t.write(manager, ' done\n');
      await t.expectBytes('the line', subsidiary, 'half done\n');
    },
  },
  {
    id: 'editing/longest-line',
    title: 'a line of the declared length passes whole',
    spec: contract('canonicalLineLimit'),
    async run(t) {
      if (t.isSimulated && t.capabilities.canonicalLineLimit > LINUX_LINE_LIMIT) {
        throw new Skip("needs a longer line than a simulated kernel holds, since its line discipline is Linux's");
      }
      const { manager, subsidiary } = openBaseline(t);
      const line = `${''.padEnd(t.capabilities.canonicalLineLimit - 1, '0123456789')}\n`;
      await t.write(manager, line);
      await t.expectBytes('the line', subsidiary, line);
    },
  },
];
