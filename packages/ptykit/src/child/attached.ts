import { attach } from '../attach/attachment';
import type { Attached, Attachment } from '../attach/types';
import type { Link } from '../stream/link';
import { unsupported } from '../unsupported';
import type { Terminal } from './terminal';

/** Loads the code that attaches, and shows it as much of a child as it needs. */
export function attachChild(child: Attached['child'], link: Link, terminal: Terminal, options: unknown): Attachment {
  const { backend, runtime, channel } = link;
  const { jobControl } = runtime;
  if (jobControl === undefined) throw unsupported(backend, 'attach a child', 'jobControl');
  const host: Attached = {
    child,
    backend,
    runtime,
    jobControl,
    modes: () => terminal.whileOpen((manager) => backend.getTermios(manager)),
    foregroundGroup: () => terminal.foregroundGroup(),
    drain: () => void channel.drain(),
  };
  return attach(host, options);
}
