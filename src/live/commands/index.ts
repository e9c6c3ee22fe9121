import type { Command } from '../../console/command.ts';
import { calls } from './calls.ts';
import { patch } from './patch.ts';
import { stub, unstub } from './stub.ts';
import { replay, trace, untrace } from './trace.ts';

/** In the order of :help. They need their colon, since an app may well have a package called trace. */
export const liveCommands: readonly Command[] = [calls, trace, untrace, replay, patch, stub, unstub].map((command) => ({
  ...command,
  allowsBare: () => false,
}));
