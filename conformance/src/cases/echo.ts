import { type Case, manual } from '../harness/case';
import { type Exchange, exchange, localMode } from './exchange';

const exchanges: Exchange[] = [
  {
    id: 'echo/on',
    title: 'ECHO sends input back',
    spec: localMode('ECHO'),
    termios: { ECHO: true },
    typed: 'hello\n',
    reads: ['hello\n'],
    screen: 'hello\n',
  },
  {
    id: 'echo/off',
    title: 'without ECHO nothing comes back',
    spec: localMode('ECHO'),
    typed: 'secret\n',
    reads: ['secret\n'],
    screen: '',
  },
  {
    id: 'echo/newline-only',
    title: 'ECHONL sends back the newline alone',
    spec: localMode('ECHONL'),
    termios: { ECHONL: true },
    typed: 'secret\n',
    reads: ['secret\n'],
    screen: '\n',
  },
  {
    id: 'echo/processed',
    title: 'the echo goes through output processing',
    spec: localMode('ECHO'),
    termios: { ECHO: true, ICRNL: true, OPOST: true, ONLCR: true },
    typed: 'a\r',
    reads: ['a\n'],
    screen: 'a\r\n',
  },
  {
    id: 'echo/non-canonical',
    title: 'ECHO works outside canonical mode',
    spec: localMode('ECHO'),
    termios: { ECHO: true, ICANON: false },
    typed: 'abc',
    reads: 'abc',
    screen: 'abc',
  },
  {
    id: 'echo/erase',
    title: 'ECHOE rubs out an erased character',
    spec: localMode('ECHOE'),
    termios: { ECHO: true, ECHOE: true, IEXTEN: true },
    typed: 'ax\x7f\n',
    reads: ['a\n'],
    screen: 'ax\b \b\n',
  },
  {
    id: 'echo/control',
    title: 'ECHOCTL shows a control character with a caret',
    spec: manual('termios(3), ECHOCTL'),
    termios: { ECHO: true, ECHOCTL: true, IEXTEN: true },
    typed: '\x01\n',
    reads: ['\x01\n'],
    screen: '^A\n',
  },
];

export const echo: Case[] = exchanges.map(exchange);
