// Compiles the addon for this machine into packages/sys/build.
import { compileAddon } from '@ptykit/sys/compile';

compileAddon();
