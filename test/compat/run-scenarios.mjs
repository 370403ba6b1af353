// `run-scenarios.mjs LIBRARY PATIENCE` runs each scenario whose name it is sent, and sends back the result.
import { createRequire } from 'node:module';
import { different } from '../../packages/ptykit/test/node-pty/different.mjs';
import { same } from '../../packages/ptykit/test/node-pty/same.mjs';
import { surveys } from './surveys.mjs';

const [library, patience] = process.argv.slice(2);
const pty = createRequire(import.meta.url)(library);

process.on('message', async (name) => {
  const { run } = [...same, ...different, ...surveys].find(({ title, topic }) => (title ?? topic) === name);
  process.send({ result: await run(pty, Number(patience)) });
});
