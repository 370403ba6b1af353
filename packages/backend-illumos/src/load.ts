import { type LoadOptions, loadSystem, type System } from '@ptykit/sys';

/** There is no prebuilt addon: it is compiled when this package is installed. */
export function loadHostSystem(options?: LoadOptions): System {
  return loadSystem('illumos', [], options);
}
