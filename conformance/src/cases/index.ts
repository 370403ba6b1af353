import type { Case } from '../harness/case';
import { allocation } from './allocation';
import { childStates } from './child-states';
import { control } from './control';
import { echo } from './echo';
import { editing } from './editing';
import { end } from './end';
import { errors } from './errors';
import { flow } from './flow';
import { grant } from './grant';
import { input } from './input';
import { mapping } from './mapping';
import { openpty } from './openpty';
import { ownTerminal } from './own-terminal';
import { paste } from './paste';
import { queues } from './queues';
import { raw } from './raw';
import { revoke } from './revoke';
import { sessions } from './sessions';
import { settings } from './settings';
import { spawn } from './spawn';
import { startMethod } from './start-method';
import { terminalStates } from './terminal-states';
import { unreadOutput } from './unread-output';
import { waitingKernel } from './waiting-kernel';

// biome-ignore format: a list of names
export const CASES: readonly Case[] = [
  allocation, grant, errors, openpty, revoke, settings, editing, echo, mapping, raw, flow, queues, sessions, spawn, startMethod, input,
  control, ownTerminal, end, paste, unreadOutput,
  terminalStates, childStates, waitingKernel,
].flat();
