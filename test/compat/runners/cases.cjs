// Run by jest and by vitest. The clock is never advanced, so whatever waits for a fake timer hangs.
module.exports = function define({ test, expect, useFakeTimers }, load) {
  function outcomeOf(terminal) {
    let output = '';
    terminal.onData((data) => {
      output += data;
    });
    return new Promise((resolve) => terminal.onExit((exit) => resolve({ output, ...exit })));
  }
  function shell(script, options = {}) {
    const pty = load();
    useFakeTimers();
    expect(setTimeout.clock ?? setTimeout.mock).toBeDefined();
    return pty.spawn('sh', ['-c', script], options);
  }

  test('an exit', async () => {
    expect(await outcomeOf(shell('printf out; exit 3'))).toEqual({ output: 'out', exitCode: 3, signal: 0 });
  });

  test('input, as text and as bytes', async () => {
    const terminal = shell('read one; read two; test "$one $two" = "a b"', { encoding: null });
    terminal.write('a\r');
    terminal.write(Buffer.from('b\r'));
    expect(await outcomeOf(terminal)).toEqual({ output: 'a\r\nb\r\n', exitCode: 0, signal: 0 });
  });

  test('a kill with input still queued', async () => {
    const terminal = shell('stty raw -echo; printf ready; exec sleep 60');
    terminal.onData(() => {
      terminal.write(Buffer.alloc(1 << 20));
      terminal.kill();
    });
    expect(await outcomeOf(terminal)).toMatchObject({ exitCode: 0, signal: 1 });
  });

  test('an exit while paused', async () => {
    const terminal = shell('printf kept');
    terminal.pause();
    expect(await outcomeOf(terminal)).toEqual({ output: 'kept', exitCode: 0, signal: 0 });
  });

  test('a descendant that keeps the terminal', async () => {
    const { output, exitCode } = await outcomeOf(shell("trap '' HUP; sleep 100 & echo $!"));
    process.kill(Number.parseInt(output, 10), 'SIGKILL');
    expect(exitCode).toBe(0);
  });

  test('a program that is missing', async () => {
    expect(await outcomeOf(load().spawn('ptykit-no-such-program', [], {}))).toMatchObject({ exitCode: 1 });
  });
};
