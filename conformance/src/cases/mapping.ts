import type { Case } from '../harness/case';
import { type Exchange, exchange, inputMode, outputMode } from './exchange';

const exchanges: Exchange[] = [
  {
    id: 'mapping/cr-kept',
    title: 'without ICRNL, CR does not end a line',
    spec: inputMode('ICRNL'),
    typed: 'a\rb\n',
    reads: ['a\rb\n'],
  },
  {
    id: 'mapping/icrnl',
    title: 'ICRNL turns CR into NL',
    spec: inputMode('ICRNL'),
    termios: { ICRNL: true },
    typed: 'a\rb\n',
    reads: ['a\n', 'b\n'],
  },
  {
    id: 'mapping/igncr',
    title: 'IGNCR drops CR, even with ICRNL',
    spec: inputMode('IGNCR'),
    termios: { IGNCR: true, ICRNL: true },
    typed: 'a\rb\n',
    reads: ['ab\n'],
  },
  {
    id: 'mapping/inlcr',
    title: 'INLCR turns NL into CR',
    spec: inputMode('INLCR'),
    termios: { INLCR: true, ICANON: false },
    typed: 'a\nb',
    reads: 'a\rb',
  },
  {
    id: 'mapping/istrip',
    title: 'ISTRIP clears the eighth bit',
    spec: inputMode('ISTRIP'),
    termios: { ISTRIP: true },
    typed: '\xe1\xe2\n',
    reads: ['ab\n'],
  },
  {
    id: 'mapping/onlcr',
    title: 'ONLCR turns NL into CR NL',
    spec: outputMode('ONLCR'),
    termios: { OPOST: true, ONLCR: true },
    printed: 'a\nb\n',
    screen: 'a\r\nb\r\n',
  },
  {
    id: 'mapping/nl-kept',
    title: 'without ONLCR, NL stays NL',
    spec: outputMode('ONLCR'),
    termios: { OPOST: true },
    printed: 'a\nb',
    screen: 'a\nb',
  },
  {
    id: 'mapping/no-opost',
    title: 'without OPOST the other output modes do nothing',
    spec: outputMode('OPOST'),
    termios: { ONLCR: true, OCRNL: true },
    printed: 'a\nb\r',
    screen: 'a\nb\r',
  },
  {
    id: 'mapping/ocrnl',
    title: 'OCRNL turns CR into NL',
    spec: outputMode('OCRNL'),
    termios: { OPOST: true, OCRNL: true },
    printed: 'a\rb',
    screen: 'a\nb',
  },
  {
    id: 'mapping/onocr',
    title: 'ONOCR drops a CR in the first column',
    spec: outputMode('ONOCR'),
    termios: { OPOST: true, ONOCR: true },
    // A reused line can start with the column of its last use.
    printed: 'a\r\rb\r',
    screen: 'a\rb\r',
  },
  {
    id: 'mapping/tab3',
    title: 'TAB3 expands tabs to spaces',
    spec: outputMode('TAB3'),
    termios: { OPOST: true, TAB3: true },
    printed: '\rabc\td',
    screen: '\rabc     d',
  },
];

export const mapping: Case[] = exchanges.map(exchange);
