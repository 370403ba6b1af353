// What is measured. `run` is for the JavaScript contestants, and `floor` gives the same work's arguments to floor.c.
const { readdirSync, statSync } = require('node:fs');
const growth = require('./growth.cjs');
const { median, stopwatch } = require('./stopwatch.cjs');

const MiB = 1024 * 1024;
const WARM_UP = 20;

/** Every contestant gets raw mode the same way, and the clock starts when the shell says that it is set. */
const inRawMode = (script) => `stty raw -echo; printf R; ${script}`;
/** Output is processed as usual. Only the echo is off, so that the bytes can be counted. */
const inDefaultModes = (script) => `stty -echo; printf R; ${script}`;
const ECHO = inRawMode('exec cat');
const fixture = (name) => `${process.env.BENCH_FIXTURES}/${name}`;

/** Resolves once the script has printed its first byte. The rest of its output goes to `onData`. */
function startScript(pty, script, reader, onData) {
  return new Promise((resolve) => {
    let ready = false;
    const child = pty.start('/bin/sh', ['-c', script], reader, (chunk) => {
      if (ready) onData(chunk);
      else resolve(child);
      ready = true;
    });
  });
}

function start(count, ballast) {
  return {
    floor: () => ['start', count, ballast],
    async run(pty) {
      const held = Buffer.alloc(ballast, 1);
      const samples = [];
      for (let round = 0; round < count; round++) {
        const began = performance.now();
        await pty.start('/bin/true', [], 'bytes', () => {}).exited;
        samples.push(performance.now() - began);
      }
      return { wall: median(samples), held: held.length };
    },
  };
}

/**
 * Writes `input` bytes, and stops the clock when `expected()` bytes or characters have come out. The program stays
 * until then, because some contestants lose what is unread at an exit.
 */
function transfer(command, input, expected, reader) {
  const script = inRawMode(`${command}; read done`);
  return {
    floor: () => ['transfer', script, input, expected()],
    async run(pty) {
      const bytes = Buffer.alloc(input, '\n');
      let missing = expected();
      let result;
      const child = await startScript(pty, script, reader, (chunk) => {
        missing -= chunk.length;
        if (missing > 0) return;
        result = elapsed();
        child.write('\n');
      });
      const elapsed = stopwatch();
      child.write(bytes);
      await child.exited;
      return missing === 0 ? { ...result, peak: process.resourceUsage().maxRSS / 1024 } : { failure: 'wrong count' };
    },
  };
}

function output(name, copies, reader, expected = () => statSync(fixture(name)).size * copies) {
  return transfer(`read go; cat${` "$BENCH_FIXTURES/${name}"`.repeat(copies)}`, 1, expected, reader);
}

/** `terminals` programs print at once, in the default modes. The clock stops when each has given `expected()` characters. */
function printing(terminals, command, expected) {
  const script = inDefaultModes(`read go; ${command}; read done`);
  return {
    floor: () => ['print', script, terminals, expected()],
    async run(pty) {
      const missing = Array(terminals).fill(expected());
      let unfinished = terminals;
      let result;
      const count = (index) => (text) => {
        missing[index] -= text.length;
        if (missing[index] > 0 || --unfinished > 0) return;
        result = elapsed();
        for (const child of children) child.write('\n');
      };
      const children = await Promise.all(missing.map((_, index) => startScript(pty, script, 'utf8', count(index))));
      const elapsed = stopwatch();
      for (const child of children) child.write('\n');
      await Promise.all(children.map(({ exited }) => exited));
      return missing.every((left) => left === 0) ? result : { failure: 'wrong count' };
    },
  };
}

/** What `seq last` gives on a terminal, which ends each line with two characters. */
function lengthOfSeq(last) {
  let length = 2 * last;
  for (let power = 1; power <= last; power *= 10) length += last - power + 1;
  return length;
}

async function firstStart(pty, { began }) {
  await pty.start('/bin/true', [], 'bytes', () => {}).exited;
  return { wall: performance.now() - began };
}

async function echo(pty, count) {
  const samples = [];
  let began;
  let finish;
  const press = () => {
    began = performance.now();
    child.write('k');
  };
  const child = await startScript(pty, ECHO, 'bytes', (chunk) => {
    samples.push(performance.now() - began);
    if (chunk.length !== 1) finish({ failure: 'wrong echo' });
    else if (samples.length < count) press();
    else finish({ wall: median(samples) });
  });
  const result = await new Promise((resolve) => {
    finish = resolve;
    press();
  });
  child.kill();
  return result;
}

function echoBeside(idle) {
  return {
    only: ['on-bun'],
    async run(pty) {
      const others = [];
      while (others.length < idle) others.push(await startScript(pty, 'printf R; exec cat', 'bytes', () => {}));
      const result = await echo(pty, 20_000);
      for (const child of others) child.kill();
      return result;
    },
  };
}

function many(count) {
  const threads = () => readdirSync('/proc/self/task').length;
  function resident() {
    globalThis.Bun ? globalThis.Bun.gc(true) : globalThis.gc();
    return process.memoryUsage.rss();
  }
  /** Starts `cat` on each terminal, and waits for each to echo a line and repeat it. */
  async function answering(pty, total) {
    const children = [];
    const answers = Array.from({ length: total }, () => {
      let length = 0;
      return new Promise((resolve) => {
        children.push(
          pty.start('/bin/cat', [], 'bytes', (chunk) => {
            length += chunk.length;
            if (length === 'k\r\nk\r\n'.length) resolve();
          }),
        );
      });
    });
    for (const child of children) child.write('k\n');
    await Promise.all(answers);
    return children;
  }
  return {
    floor: () => ['many', count],
    async run(pty) {
      const threadsBefore = threads();
      const first = await answering(pty, WARM_UP);
      const residentBefore = resident();
      const elapsed = stopwatch();
      const children = await answering(pty, count);
      const result = {
        ...elapsed(),
        each: (resident() - residentBefore) / 1024 / count,
        threads: threads() - threadsBefore,
      };
      for (const child of [...first, ...children]) child.kill();
      return result;
    },
  };
}

const ASCII_LINE = 'the quick brown fox jumps over the lazy dog\n';
const TEXT_LINE = 'ok 12 - naïve café, 日本語, ✔ \x1b[32mpassed\x1b[0m in 3 ms with no more to say\n';
const TEXT_LINES = Math.floor((32 * MiB) / Buffer.byteLength(TEXT_LINE));

module.exports = {
  FIXTURES: {
    ascii: () => Buffer.alloc(32 * MiB, ASCII_LINE),
    text: () => TEXT_LINE.repeat(TEXT_LINES),
  },
  WORKLOADS: {
    first: { except: ['bun'], also: ['empty'], run: firstStart },
    loop: printing(
      1,
      'i=0; while [ $i -lt 60000 ]; do i=$((i + 1)); echo "Line number $i"; done',
      () => lengthOfSeq(60_000) + 60_000 * 'Line number '.length,
    ),
    seq: printing(1, 'seq 1000000', () => lengthOfSeq(1_000_000)),
    cat: printing(1, 'cat "$BENCH_FIXTURES/ascii"', () => 32 * MiB + Math.floor((32 * MiB) / ASCII_LINE.length)),
    'seq-100': printing(100, 'seq 20000', () => lengthOfSeq(20_000)),
    start: { ...start(300, 0), also: ['empty'] },
    'start-large': start(60, 1024 * MiB),
    output: output('ascii', 1, 'bytes'),
    onread: output('ascii', 1, 'onread'),
    utf8: { run: output('text', 1, 'utf8', () => TEXT_LINE.length * TEXT_LINES).run },
    // No end of input comes, so the answer is printed only when every byte has arrived.
    paste: transfer(`head -c ${16 * MiB} >/dev/null; printf D`, 16 * MiB, () => 1, 'bytes'),
    echo: { floor: () => ['echo', ECHO, 20_000], run: (pty) => echo(pty, 20_000) },
    'echo-flood': {
      async run(pty) {
        const flood = await startScript(pty, inRawMode('read go; exec yes'), 'bytes', () => {});
        flood.write('\n');
        const result = await echo(pty, 2000);
        flood.kill();
        return result;
      },
    },
    'echo-beside-50': echoBeside(50),
    'echo-beside-500': echoBeside(500),
    open: {
      floor: () => ['open', 20_000],
      run(pty) {
        if (pty.open === undefined) return { absent: true };
        const elapsed = stopwatch();
        for (let round = 0; round < 20_000; round++) pty.open();
        return { wall: elapsed().wall / 20_000 };
      },
    },
    require: { except: ['bun'], also: ['empty'], run: (_pty, { loading }) => ({ wall: loading }) },
    many: many(1000),
    'many-300': { ...many(300), only: ['ptykit', 'c'] },
    'many-3000': { ...many(3000), only: ['ptykit', 'c'] },
    'output-320': { ...output('ascii', 10, 'bytes'), only: ['ptykit', 'beta', 'c'] },
    ...growth,
  },
};
