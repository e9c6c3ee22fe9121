import { bootConnector } from '../connect/boot.ts';
import type { Connector } from '../connect/connector.ts';
import type { LocalSettings } from '../connect/local.ts';
import { remoteConnector, type Target } from '../connect/remote.ts';
import { sidecarConnector } from '../connect/sidecar.ts';
import type { Output } from '../console/output.ts';
import { UsageFailure } from '../language/diagnostic.ts';
import { AnswerOutput } from '../mcp/answer-output.ts';
import { serve } from '../mcp/server.ts';
import { locateProject } from '../toolchain/project.ts';
import { splitBootWords } from './boot.ts';
import { localSettings } from './local-settings.ts';
import type { BootOptions, BuildOptions, InputOptions, LocalOptions } from './options.ts';

const defaultTimeoutMs = 30_000;
/** The least time that an app gets to start, however short --timeout is. */
const minStartTimeoutMs = 60_000;

interface McpOptions extends InputOptions, LocalOptions, BuildOptions, BootOptions {
  boot?: boolean;
  attach?: string | true;
  exec?: string;
  reason?: string;
  unguardedMaps?: boolean;
}

/** `instructor mcp`. */
export async function mcp(words: string[], given: McpOptions): Promise<void> {
  const options = { timeout: defaultTimeoutMs, ...given };
  const kind =
    options.attach !== undefined || options.exec !== undefined ? 'attach' : options.boot ? 'boot' : 'sidecar';
  const output = new AnswerOutput(options);
  const startTimeoutMs = Math.max(options.timeout, minStartTimeoutMs);
  const connector =
    kind === 'attach'
      ? remoteConnector(targetOf(words, options), { ...options, via: 'mcp', commandTimeoutMs: startTimeoutMs }, output)
      : localConnectorFor(words, options, startTimeoutMs, output);
  await serve(connector, output, { ...options, kind });
}

function targetOf([word]: string[], { attach, exec }: McpOptions): Target {
  if (word !== undefined) throw new UsageFailure(`unexpected argument ${word}`);
  if (typeof attach === 'string' && exec === undefined) return { socket: attach };
  if (typeof attach !== 'string' && exec !== undefined) return { command: exec };
  throw new UsageFailure('give either --attach SOCKET or --exec COMMAND');
}

function localConnectorFor(words: string[], options: McpOptions, startTimeoutMs: number, output: Output): Connector {
  const { main, args } = splitBootWords(words);
  if (options.reason !== undefined || options.unguardedMaps)
    throw new UsageFailure('--reason and --unguarded-maps need --attach or --exec');
  if (!options.boot && (args.length > 0 || options.until || options.skip || options.quiet))
    throw new UsageFailure("--until, --skip, --quiet and the app's arguments need --boot");
  const settings: LocalSettings = { ...localSettings(locateProject(process.cwd()), main, options), startTimeoutMs };
  return options.boot ? bootConnector(settings, { ...options, args }, output) : sidecarConnector(settings, output);
}
