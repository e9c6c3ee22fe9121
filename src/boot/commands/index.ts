import type { BootCommand } from './boot-command.ts';
import { locals } from './locals.ts';
import { logs } from './logs.ts';
import { request } from './request.ts';
import { requests } from './requests.ts';
import { routes } from './routes.ts';

/** In the order of :help. */
export const bootCommands: readonly BootCommand[] = [locals, request, requests, routes, logs];
