import { registerConformance } from '@ptykit/conformance';
import { test } from 'vitest';

registerConformance(test);
