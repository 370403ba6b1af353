// A child in the hands of the runtime's own consumers of streams, in a form that any runtime can run.
const assert = require('node:assert/strict');
const { AsyncLocalStorage } = require('node:async_hooks');
const { Console } = require('node:console');
const { once } = require('node:events');
const readline = require('node:readline');
const { Duplex, PassThrough, Readable } = require('node:stream');
const { text } = require('node:stream/consumers');
const { finished, pipeline } = require('node:stream/promises');
const { inspect } = require('node:util');
const { spawn } = require('ptykit');

const SIZE = { cols: 91, rows: 17, pixelWidth: 0, pixelHeight: 0 };
const cat = () => spawn('cat', { size: SIZE, termios: { ECHO: false, ONLCR: false } });

async function readsLines(createInterface) {
  const child = cat();
  const lines = [];
  createInterface(child).on('line', (line) => lines.push(line));
  assert.deepEqual(child.size, SIZE);
  await once(child.end('one\ntwo\n'), 'close');
  assert.deepEqual(lines, ['one', 'two']);
}

module.exports = {
  'readline takes a child in its options': () => readsLines((input) => readline.createInterface({ input })),
  'readline takes a child as its argument': () => readsLines((input) => readline.createInterface(input)),
  'readline keeps the history that it was given': () =>
    readsLines((input) => {
      const lines = readline.createInterface({ input, historySize: 7, history: ['old'] });
      assert.deepEqual([lines.historySize, lines.history], [7, ['old']]);
      readline.createInterface(input);
      return lines;
    }),
  'readline/promises takes a child': () =>
    readsLines((input) => require('node:readline/promises').createInterface({ input, output: input })),

  async 'a Console writes to a child'() {
    const child = cat();
    new Console(child).log('logged');
    assert.equal(await text(child.end()), 'logged\n');
  },

  async 'pipeline, finished and inspect take a child'() {
    const child = cat();
    const sink = new PassThrough();
    assert.match(inspect(child, { getters: true, showHidden: true }), /pid: \d+/);
    const [output] = await Promise.all([
      text(sink),
      pipeline(Readable.from(['piped\n']), child, sink),
      finished(child),
    ]);
    assert.equal(output, 'piped\n');
  },

  async 'Duplex.toWeb takes a child'() {
    const { readable, writable } = Duplex.toWeb(cat());
    const writer = writable.getWriter();
    await writer.write(Buffer.from('web\n'));
    const [output] = await Promise.all([text(readable), writer.close()]);
    assert.equal(output, 'web\n');
  },

  async 'listeners keep the AsyncLocalStorage of spawn'() {
    const storage = new AsyncLocalStorage();
    const child = storage.run('mine', cat);
    const stores = new Set();
    for (const event of ['data', 'end', 'close']) child.on(event, () => stores.add(storage.getStore()));
    child.write('line\n');
    await once(child, 'data');
    await once(child.end(), 'close');
    assert.deepEqual([...stores], ['mine']);
  },
};
