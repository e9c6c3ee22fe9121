import { hostname, userInfo } from 'node:os';
import type { Output } from '../console/output.ts';
import { labelOf } from '../console/prompt/label.ts';
import { connectToCommand, connectToSocket } from '../protocol/remote.ts';
import type { Connector } from './connector.ts';

/** A service's socket, or a shell command whose stdio reaches a host. */
export type Target = { socket: string } | { command: string };

interface RemoteSettings {
  reason?: string;
  unguardedMaps?: boolean;
  /** What the statements come through, if not a person's console. The audit log has this after the user's name. */
  via?: string;
  /** How long a command has to reach a host. By default there is no limit, since the command may ask for a password. */
  commandTimeoutMs?: number;
}

/** Attaches to a host that is already running. */
export function remoteConnector(target: Target, settings: RemoteSettings, output: Output): Connector {
  const { reason, unguardedMaps, via, commandTimeoutMs } = settings;
  return {
    connect: () =>
      'socket' in target
        ? connectToSocket(target.socket)
        : connectToCommand(target.command, (stream, data) => output.remoteOutput(stream, data), commandTimeoutMs),
    sessionOptions: { user: via ? `${currentUser()} via ${via}` : currentUser(), reason, unguardedMaps },
    identify: ({ hello }) => ({ project: `attached/${hello.module}`, label: labelOf(hello.module) }),
    capabilities: {},
  };
}

function currentUser(): string {
  try {
    return `${process.env.SUDO_USER ?? userInfo().username}@${hostname()}`;
  } catch {
    return `@${hostname()}`; // a container's user may have no name
  }
}
