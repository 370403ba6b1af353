// The scanner reads output that nobody has vetted. Here it is fuzzed against the parser inside @xterm/headless.
import xterm from '@xterm/headless';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { PlainText } from '../../src/wait/plain-text.ts';
import { Queries } from '../../src/wait/queries.ts';
import { LONGEST_SEQUENCE, Scanner } from '../../src/wait/scanner.ts';
import { WithoutQueries } from '../../src/wait/without-queries.ts';

const check = (runs, ...parts) =>
  fc.assert(fc.property(...parts), {
    seed: Number(process.env.SEED ?? 1),
    numRuns: runs * Number(process.env.FUZZ_TIMES ?? 1),
  });
const joined = (part, maxLength) => fc.array(part, { maxLength, size: 'max' }).map((parts) => parts.join(''));

// biome-ignore format: a list
const FRAGMENTS = [
  '\x1b', '\x1b[', '\x1b]', '\x1b]0;', '\x1bP', '\x1bP$q', '\x1b\\', '\x1b_', '\x1bX', '\x1b^', '\x1b(', '\x1b[31m', '\x1b[6n',
  '\x1b[K', ...'\x9b\x9c\x9d\x90\x85\x07\x18\x1a\x7f\r\n\t\0', '\r\n', ...'0156;:?>= $\\[cnmqa~é€😀',
];
const anyCharacter = fc.integer({ min: 0, max: 0xa2 }).map((code) => String.fromCharCode(code));
const noise = joined(fc.oneof({ arbitrary: fc.constantFrom(...FRAGMENTS), weight: 6 }, anyCharacter), 30);
const chunkSizes = fc.array(fc.integer({ min: 1, max: 9 }), { minLength: 1 });

function split(input, sizes) {
  const chunks = [];
  for (let at = 0; at < input.length; at += chunks.at(-1).length) {
    chunks.push(input.slice(at, at + sizes[chunks.length % sizes.length]));
  }
  return chunks;
}

function scan(chunks) {
  const seen = { text: '', positions: [], sequences: [] };
  const scanner = new Scanner('text', {
    onText(text, position) {
      seen.text += text;
      for (let index = 0; index < text.length; index++) seen.positions.push(position + index);
    },
    onSequence: (sequence) => seen.sequences.push(sequence),
  });
  for (const chunk of chunks) scanner.write(chunk);
  return seen;
}

// The public interface shows only what sequences do, so the parser's class is taken from inside.
const Parser = new xterm.Terminal()._core._inputHandler._parser.constructor;

function askOracle(input) {
  const parser = new Parser();
  const seen = { text: '', sequences: [] };
  let string;
  const collecting = (begin) => (id, action, payload) => {
    if (action === 'START' || action === 'HOOK') string = begin(id, payload);
    else if (action === 'PUT') string += payload;
    else if (payload) seen.sequences.push(string.replaceAll('\x7f', ''));
  };
  const header = (id, params) => `${parser.identToString(id).slice(-4)} ${params.params.slice(0, params.length)} `;
  parser.setPrintHandler((codes, start, end) => {
    seen.text += String.fromCodePoint(...codes.subarray(start, end));
  });
  parser.setExecuteHandlerFallback((code) => {
    if (code < 0x80) seen.text += String.fromCharCode(code);
  });
  parser.setCsiHandlerFallback((id, params) => seen.sequences.push(`[${header(id, params)}`));
  parser.setDcsHandlerFallback(collecting((id, params) => `P${header(id, params)}`));
  parser.setOscHandlerFallback(collecting((id) => `]${id} `));
  const codes = Uint32Array.from(input, (character) => character.codePointAt(0));
  parser.parse(codes, codes.length);
  return seen;
}

/** The oracle gives a sequence's parts, with numbers parsed, and passes over an OSC whose number is malformed. */
function inOracleForm({ body }) {
  if (body[0] === ']') {
    const [, id, data = ''] = /^\](\d*)(?:;(.*))?$/s.exec(body) ?? [];
    return id === undefined ? [] : [`]${id === '' ? -1 : Number(id)} ${data.replaceAll('\x7f', '')}`];
  }
  const [, kind, marker, numbers, rest, data] = /^(.)([<-?]?)([0-;]*)([ -/]*.)(.*)$/s.exec(body);
  const params = numbers.split(';').map((number) => Math.min(Number(number.split(':')[0]), 2 ** 31 - 1));
  return [`${kind}${(marker + rest).slice(-4)} ${params} ${data}`];
}

/** CAN, SUB and DEL show nothing. We keep them in text, and the oracle reports them elsewhere. */
const visible = (text) => [...text].filter((character) => !'\x18\x1a\x7f'.includes(character)).join('');

test('finds the text and the sequences that xterm.js finds', () => {
  let sequencesSeen = 0;
  check(5000, noise, (generated) => {
    // The oracle reports a string at the ESC of its terminator, where we wait for one more character.
    const input = `${generated}\x18`;
    const ours = scan([input]);
    const theirs = askOracle(input);
    expect(visible(ours.text)).toBe(visible(theirs.text));
    expect(ours.sequences.flatMap(inOracleForm)).toEqual(theirs.sequences);
    sequencesSeen += theirs.sequences.length;
  });
  expect(sequencesSeen).toBeGreaterThan(2500);
});

test('gives the same result however the input is split', () => {
  const long = fc.integer({ min: LONGEST_SEQUENCE - 12, max: LONGEST_SEQUENCE + 4 }).map((count) => '1'.repeat(count));
  check(2000, noise, fc.oneof(fc.constant(''), long), noise, chunkSizes, (before, middle, after, sizes) => {
    const input = before + middle + after;
    const whole = scan([input]);
    expect(scan(split(input, sizes))).toEqual(whole);
    expect(whole.positions.map((position) => input[position]).join('')).toBe(whole.text);
  });
});

test('plain text is the text with LF for CR LF, and each place in it has its place in the output', () => {
  check(2000, noise, chunkSizes, fc.nat(), (input, sizes, pick) => {
    const plain = new PlainText(0);
    for (const chunk of split([...input], sizes)) plain.append(chunk.join(''));
    plain.finish();
    const { text } = plain.since(0, 0);
    expect(text).toBe(scan([input]).text.replace(/\r+/g, '\r').replaceAll('\r\n', '\n'));
    const length = pick % (text.length + 1);
    const position = plain.advance(0, length);
    expect(input[position - 1]).toBe(text[length - 1]);
    expect(plain.since(position, 0).text).toBe(text.slice(length));
  });
});

test('plain text keeps its places when its start is dropped', () => {
  const lines = joined(fc.constantFrom('some text', '\r', '\r\n', '\x1b[1m', '\x1b[?25l', '€', '😀'), 1500);
  const sizes = fc.array(fc.integer({ min: 1, max: 3000 }), { minLength: 1 });
  check(100, lines, sizes, fc.nat(), (input, chunkSizes, pick) => {
    const plain = new PlainText(0);
    let end = 0;
    for (const chunk of split([...input], chunkSizes).map((characters) => characters.join(''))) {
      plain.append(chunk);
      end += chunk.length;
      plain.dropBefore(end - 500);
    }
    plain.finish();
    const { text, positions } = scan([input]);
    const kept = positions.filter((at, index) => at >= end - 500 && !/^\r[\r\n]/.test(text.slice(index, index + 2)));
    const textAt = (places) => places.map((at) => input[at]).join('');
    expect(plain.since(end - 500, 0).text).toBe(textAt(kept));
    const index = pick % kept.length;
    if (kept.length > 0) expect(plain.advance(end - 500, index + 1)).toBe(kept[index] + 1);
  });
});

test.each([
  ['CSI', '\x1b[', 'm'],
  ['OSC', '\x1b]0;', '\x07'],
  ['DCS', '\x1bPq', '\x1b\\'],
  ['APC', '\x1b_', '\x1b\\'],
])('a very long %s is skipped, and nothing of it is held', (_kind, start, end) => {
  const found = [];
  const scanner = new Scanner('text', { onText: (text) => found.push(text), onSequence: (seq) => found.push(seq) });
  const chunk = '1'.repeat(65_536);
  const before = process.memoryUsage().heapUsed;
  scanner.write(start);
  for (let count = 0; count < 128; count++) scanner.write(chunk);
  expect(scanner.unfinished).toBe(0);
  expect(process.memoryUsage().heapUsed - before).toBeLessThan(4 << 20);
  scanner.write(`${end}after`);
  expect(found).toEqual(['after']);
});

const FACTS = { size: { cols: 80, rows: 24, pixelWidth: 800, pixelHeight: 480 }, cursor: { x: 0, y: 0 } };
// biome-ignore format: a list
const QUERIES = [
  '\x1b[c', '\x1b[>c', '\x1b[5n', '\x1b[6n', '\x1b[?6n', '\x1b[14t', '\x1b[16t', '\x1b[18t', '\x1b[19t', '\x1b]10;?\x07',
  '\x1b]11;?\x1b\\', '\x1b]10;?;?;?;?\x07', '\x1b[21t', '\x1b]52;c;?\x07', '\x1b[?2026$p', '\x1bP$qm\x1b\\', '\x1b[?u',
  '\x1b[>q', '\x1bP+q544e\x1b\\', '\x1b]4;1;?\x07',
];

function answersTo(chunks) {
  const queries = new Queries();
  return chunks.flatMap((chunk) => queries.scan(Buffer.from(chunk, 'latin1'))).map(({ answer }) => answer(FACTS));
}

test('answers do not depend on the split, hold nothing of the output, and ask nothing themselves', () => {
  const parts = (answer) => answer.split(/(?=\p{Cc}[[\]])/u);
  const known = new Set([...answersTo([...QUERIES, '\x1b]10;?;?;?\x1b\\']).flatMap(parts), '']);
  check(2000, joined(fc.oneof(fc.constantFrom(...QUERIES), noise), 6), chunkSizes, (input, sizes) => {
    const answers = answersTo([input]);
    expect(answersTo(split(input, sizes))).toEqual(answers);
    expect(answers.flatMap(parts).filter((part) => !known.has(part))).toEqual([]);
    expect(answersTo(answers)).toEqual([]);
  });
});

function withoutQueries(input, sizes) {
  const filter = new WithoutQueries();
  const output = [];
  const collect = (_error, bytes) => output.push(bytes);
  for (const chunk of split(input, sizes)) filter._transform(Buffer.from(chunk, 'latin1'), 'buffer', collect);
  filter._flush(collect);
  return Buffer.concat(output).toString('latin1');
}

test('taking the queries out leaves every other byte', () => {
  const others = [
    '\x1b[31m',
    '\x1b]0;title\x07',
    '\x1b]11;#fff\x1b\\',
    '\x1b[8;9;9t',
    '\x1b[3 q',
    '\xff\x9b6n',
    'a\r\n',
  ];
  check(2000, fc.array(fc.constantFrom(...QUERIES, ...others)), chunkSizes, (parts, sizes) => {
    const expected = parts.filter((part) => others.includes(part)).join('');
    expect(withoutQueries(`${parts.join('')}\x1b[6`, sizes)).toBe(`${expected}\x1b[6`);
  });
  check(2000, joined(fc.oneof(fc.constantFrom(...QUERIES), noise), 6), chunkSizes, (input, sizes) => {
    expect(withoutQueries(input, sizes)).toBe(withoutQueries(input, [input.length]));
  });
});

test('a query that cuts a long string short is taken out, wherever the chunks end', () => {
  const title = `\x1b]0;${'x'.repeat(LONGEST_SEQUENCE)}`;
  for (let size = 1; size < title.length + 5; size++) {
    expect(withoutQueries(`${title}\x1b[6nafter`, [size])).toBe(`${title}after`);
  }
});
