import { createBackend } from '@ptykit/backend-linux';

const pick = (object, names) => Object.fromEntries(names.split(' ').map((name) => [name, object[name]]));

/** The Linux backend, cut down to the members that the first release asked of a third party. */
export function releasedBackend(system) {
  const backend = createBackend(system);
  const { runtime, capabilities } = backend;
  return {
    ...pick(backend, 'name system driver openpt grant unlock ptsname openSubsidiary openpty'),
    ...pick(backend, 'getSize setSize getTermios setTermios close'),
    capabilities: pick(
      capabilities,
      'streams lock revoke readOnlyManager keepsSettings keepsOutput sharedControlSlots canonicalLineLimit',
    ),
    runtime: {
      ...pick(runtime, 'watch setHeld read write whileNonBlocking hungUp kill foregroundGroup groupName'),
      output: pick(runtime.output, 'holdSubsidiary readAhead'),
      start: (request, onExit) => pick(runtime.start(request, onExit), 'pid stderr setRef'),
    },
  };
}
