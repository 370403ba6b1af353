import { close, openpty, openSubsidiary, type PtyPair, type Size, setSize } from '../index';
import { EndStream, SubsidiaryStream } from './end-stream';
import { basicsOf } from './options';
import { keepFromProxies, Terminal } from './terminal';
import type { IOpenPty, IPtyOpenOptions } from './types';

function streamsOver(pair: PtyPair, encoding: BufferEncoding | null): [manager: EndStream, subsidiary: EndStream] {
  let manager: EndStream | undefined;
  let own: number | undefined;
  try {
    own = openSubsidiary(pair.manager);
    manager = new EndStream(pair.manager, { encoding });
    return [manager, new SubsidiaryStream(own, pair.subsidiary, { encoding })];
  } catch (error) {
    if (manager === undefined) close(pair.manager);
    else manager.destroy();
    if (own !== undefined) close(own);
    close(pair.subsidiary);
    throw error;
  }
}

/** What `open` returns. */
export class OpenTerminal extends Terminal<EndStream> implements IOpenPty {
  readonly process = this._file;
  readonly master: EndStream;
  readonly slave: EndStream;
  readonly _master: EndStream;
  readonly _slave: EndStream;

  constructor(options: IPtyOpenOptions) {
    const basics = basicsOf(options);
    const pair = openpty({ size: basics.size });
    const [manager, subsidiary] = streamsOver(pair, basics.encoding);
    super(
      manager,
      { pid: -1, file: process.argv[0] ?? 'node', term: process.env.TERM ?? '', path: pair.name },
      basics,
      {},
    );
    this.master = this._master = manager;
    this.slave = this._slave = keepFromProxies(subsidiary).resume();
  }

  /** Does nothing: there is no program, and kill(2) would take the pid -1 for every process. */
  kill(): void {}

  override destroy(): void {
    // The manager goes first: on BSD and illumos the subsidiary's last close waits for unread output.
    super.destroy();
    this.slave.destroy();
  }

  protected applySize(size: Size): void {
    if (this.fd >= 0) setSize(this.fd, size);
  }
}
