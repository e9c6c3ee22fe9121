import { existsSync, realpathSync } from 'node:fs';
import { resolve } from 'node:path';
import { bootConnector } from '../connect/boot.ts';
import { type Connector, connectingOnce } from '../connect/connector.ts';
import { createConsole } from '../connect/console.ts';
import type { LocalSettings } from '../connect/local.ts';
import { remoteConnector, type Target } from '../connect/remote.ts';
import { sidecarConnector } from '../connect/sidecar.ts';
import type { Output } from '../console/output.ts';
import { Failure } from '../language/diagnostic.ts';
import { sandboxOptionsOf } from '../sandbox/options.ts';
import { locateProject } from '../toolchain/project.ts';
import { CollectedOutput } from './collected-output.ts';
import { OpenConsole } from './console.ts';
import { checkArguments, checkTimeout, errorsOf } from './data.ts';
import type { AppConsole, AttachOptions, BootOptions, ConsoleOptions, FailedConsole, SessionOptions } from './types.ts';

type Opened = Promise<AppConsole | FailedConsole>;

export function openConsole(options: ConsoleOptions): Opened {
  return open(options, (output) => sidecarConnector(localSettings(options), output));
}

export function boot(options: BootOptions): Opened {
  const { args = [], until, skip } = options;
  return open(options, (output) => {
    checkArguments(args);
    return bootConnector(localSettings(options), { args, until, skip, envFile: [] }, output);
  });
}

export function attach(options: AttachOptions): Opened {
  return open(options, (output) => remoteConnector(targetOf(options), { reason: options.reason }, output));
}

async function open(options: SessionOptions, connectorFor: (output: Output) => Connector): Opened {
  const { timeoutMs, maxRows } = options;
  const output = new CollectedOutput();
  try {
    checkTimeout(timeoutMs);
    if (maxRows !== undefined && !(Number.isSafeInteger(maxRows) && maxRows >= 0))
      throw new Failure(`maxRows must be a whole number, not ${maxRows}`);
    const { session } = createConsole(connectingOnce(connectorFor(output)), output, { ...options, timeout: timeoutMs });
    await session.connect();
    return new OpenConsole(session, output, options);
  } catch (error) {
    return { ok: false, values: [], ...output.printed.take(), errors: errorsOf(error) };
  }
}

function localSettings(options: ConsoleOptions): LocalSettings {
  const { directory = '.', main, tags, imports = [], env = {}, sandboxTimeoutMs: sandboxTimeout } = options;
  if (sandboxTimeout !== 0) checkTimeout(sandboxTimeout);
  checkArguments(Object.entries(env).flat());
  const project = locateProject(directory);
  const path = main && /^[./]/.test(main) ? resolve(directory, main) : undefined;
  if (path && !existsSync(path)) throw new Failure(`${main} does not exist`);
  const selection = { main: path ? realpathSync.native(path) : main, tags, imports, without: [], only: [] };
  return { project, selection, readEnv: () => env, sandbox: sandboxOptionsOf({ ...options, sandboxTimeout }) };
}

function targetOf({ socket, exec }: AttachOptions): Target {
  if (socket && !exec) return { socket };
  if (exec && !socket) return { command: exec };
  throw new Failure('attach needs either a socket or an exec command');
}
