import type { Command } from '../console/command.ts';
import { commands } from '../console/commands/index.ts';
import { liveCommands } from '../live/commands/index.ts';
import type { Connector } from './connector.ts';

/** Every command that a console on this connector has, in the order of :help. */
export function commandsOf(connector: Connector): Command[] {
  const usual = [...commands, ...liveCommands];
  return connector.commands?.(usual) ?? usual;
}
