import type { BootCommand } from './boot-command.ts';
import { locals } from './locals.ts';
import { logs } from './logs.ts';
import { request } from './request.ts';

/** In the order of :help. */
export const bootCommands: readonly BootCommand[] = [locals, request, logs];
