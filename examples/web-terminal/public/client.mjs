import { FitAddon } from '/addon-fit.mjs';
import { WINDOW } from '/protocol.mjs';
import { Terminal } from '/xterm.mjs';

const container = document.getElementById('terminal');
const status = document.getElementById('status');

const terminal = new Terminal({
  fontFamily: 'ui-monospace, Menlo, "DejaVu Sans Mono", monospace',
  fontSize: 15,
  theme: { background: '#14161c', foreground: '#d8dee9' },
});
const fit = new FitAddon();
terminal.loadAddon(fit);
terminal.open(container);
fit.fit();
terminal.focus();
new ResizeObserver(() => fit.fit()).observe(container);

const socket = new WebSocket(`ws://${location.host}/shell?token=${location.hash.slice(1)}`);
socket.binaryType = 'arraybuffer';
// An address that differs only in its token does not load the page again by itself.
addEventListener('hashchange', () => location.reload());

const isOpen = () => socket.readyState === WebSocket.OPEN;

function show(state, text) {
  status.className = state;
  status.textContent = text;
}

function sendSize() {
  if (!isOpen()) return;
  const { cols, rows } = terminal;
  socket.send(JSON.stringify({ type: 'resize', cols, rows }));
  show('open', `Connected, ${cols} × ${rows}`);
}

const unsent = [];
let inputInFlight = 0;

function sendInput() {
  while (isOpen() && unsent.length > 0 && inputInFlight < WINDOW) {
    const part = unsent[0].subarray(0, WINDOW - inputInFlight);
    socket.send(part);
    inputInFlight += part.length;
    unsent[0] = unsent[0].subarray(part.length);
    if (unsent[0].length === 0) unsent.shift();
  }
}

function type(bytes) {
  unsent.push(bytes);
  sendInput();
}

terminal.onResize(sendSize);
terminal.onData((text) => type(new TextEncoder().encode(text)));
// Some mouse reports are not UTF-8.
terminal.onBinary((text) => type(Uint8Array.from(text, (character) => character.charCodeAt(0))));

socket.addEventListener('open', () => {
  sendSize();
  sendInput();
});

socket.addEventListener('message', ({ data }) => {
  if (typeof data === 'string') {
    inputInFlight -= JSON.parse(data).count;
    sendInput();
  } else {
    const taken = JSON.stringify({ type: 'taken', count: data.byteLength });
    terminal.write(new Uint8Array(data), () => isOpen() && socket.send(taken));
  }
});

socket.addEventListener('close', ({ reason }) => {
  terminal.options.disableStdin = true;
  show('closed', reason || 'Not connected. Open the address that the server printed, with its token.');
});
