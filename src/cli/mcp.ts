import type { Command } from 'commander';
import { bootConnector } from '../connect/boot.ts';
import type { Connector } from '../connect/connector.ts';
import { joinedConnector } from '../connect/joined.ts';
import type { LocalSettings } from '../connect/local.ts';
import { remoteConnector, type Target } from '../connect/remote.ts';
import { sidecarConnector } from '../connect/sidecar.ts';
import type { Output } from '../console/output.ts';
import { Failure, UsageFailure } from '../language/diagnostic.ts';
import { AnswerOutput } from '../mcp/answer-output.ts';
import { serve } from '../mcp/server.ts';
import { printableLine } from '../render/text.ts';
import { locateProject } from '../toolchain/project.ts';
import { serverNamed } from './attach.ts';
import { packageOf, splitBootWords } from './boot.ts';
import { localSettings } from './local-settings.ts';
import type { BootOptions, BuildOptions, InputOptions, LocalOptions } from './options.ts';
import { type BootLine, withStoredFlags } from './stored-flags.ts';

const defaultTimeoutMs = 30_000;
/** The least time that an app gets to start, however short --timeout is. */
const minStartTimeoutMs = 60_000;

interface McpOptions extends InputOptions, LocalOptions, BuildOptions, BootOptions {
  boot?: boolean;
  dev?: boolean;
  attach?: string | true;
  exec?: string;
  reason?: string;
  unguardedMaps?: boolean;
}

/** `instructor mcp`. */
export async function mcp(words: string[], given: McpOptions, command: Command): Promise<void> {
  if (given.dev) return serveDev(words, { timeout: defaultTimeoutMs, ...given });
  const kind = given.attach !== undefined || given.exec !== undefined ? 'attach' : given.boot ? 'boot' : 'sidecar';
  const typed = { ...(kind === 'attach' ? { args: [] } : splitBootWords(words)), options: given };
  const line = withStoredFlags(kind === 'boot' ? locateProject(process.cwd()).root : undefined, command, typed);
  const options = { timeout: defaultTimeoutMs, ...line.options };
  if (options.storedFlags) console.error(printableLine(options.storedFlags));
  const output = new AnswerOutput(options);
  const startTimeoutMs = Math.max(options.timeout, minStartTimeoutMs);
  const connector =
    kind === 'attach'
      ? remoteConnector(targetOf(words, options), { ...options, via: 'mcp', commandTimeoutMs: startTimeoutMs }, output)
      : localConnectorFor({ ...line, options }, startTimeoutMs, output);
  await serve(connector, output, { ...options, kind });
}

/** The server may be started later than the agent, so a missing server fails each call and not this command. */
async function serveDev([main, extra]: string[], options: McpOptions): Promise<void> {
  if (extra !== undefined || process.argv.includes('--'))
    throw new UsageFailure("a console that joins cannot change the app's arguments");
  const output = new AnswerOutput(options);
  const connector = joinedConnector(
    { ...options, project: locateProject(process.cwd()), main: serverNamed(main), user: 'agent' },
    output,
  );
  const server = await connector.join().catch((error: unknown) => {
    if (error instanceof UsageFailure || !(error instanceof Failure)) throw error;
  });
  await serve(connector, output, { ...options, ...server?.rules, kind: 'dev', areRulesUnknown: !server });
}

function targetOf([word]: string[], { attach, exec }: McpOptions): Target {
  if (word !== undefined) throw new UsageFailure(`unexpected argument ${word}`);
  if (typeof attach === 'string' && exec === undefined) return { socket: attach };
  if (typeof attach !== 'string' && exec !== undefined) return { command: exec };
  throw new UsageFailure('give either --attach SOCKET or --exec COMMAND');
}

function localConnectorFor(
  { main, args, options }: BootLine<McpOptions>,
  startTimeoutMs: number,
  output: Output,
): Connector {
  if (options.reason !== undefined || options.unguardedMaps)
    throw new UsageFailure('--reason and --unguarded-maps need --attach or --exec');
  if (!options.boot && (args.length > 0 || options.until || options.skip || options.quiet || options.keepPorts))
    throw new UsageFailure("--until, --skip, --quiet, --keep-ports and the app's arguments need --boot");
  const settings: LocalSettings = {
    ...localSettings(locateProject(process.cwd()), packageOf(main), options),
    startTimeoutMs,
  };
  return options.boot ? bootConnector(settings, { ...options, args }, output) : sidecarConnector(settings, output);
}
