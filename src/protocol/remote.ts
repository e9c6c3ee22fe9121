import { statSync } from 'node:fs';
import { connect } from 'node:net';
import { setTimeout as delay } from 'node:timers/promises';
import { Failure } from '../language/diagnostic.ts';
import { Client } from './client.ts';
import { type AppOutput, type Connection, directConnection } from './connection.ts';

/** How long a socket has to send hello. A command has no limit by default, since it may ask for a password. */
const helloTimeoutMs = 10_000;

const connectErrors: Record<string, [reason: string, hint?: string]> = {
  ENOENT: ['there is no such socket', 'is the service running, and does it call Listen?'],
  ECONNREFUSED: ['nothing is listening there', 'the service that made the socket has stopped'],
  EACCES: ['permission denied', "only the service's own user can attach"],
};

export async function connectToSocket(path: string): Promise<Connection> {
  if (statSync(path, { throwIfNoEntry: false })?.isSocket() === false)
    throw new Failure(`cannot attach to ${path}: it is not a socket`);
  const socket = connect({ path });
  let failure = new Failure(`the connection to ${path} was lost`);
  socket.once('error', ({ code = '', message, syscall }: NodeJS.ErrnoException) => {
    const [reason, hint] = connectErrors[code] ?? [message];
    if (syscall === 'connect') failure = new Failure(`cannot attach to ${path}: ${reason}`, hint);
  });
  const timeoutTimer = setTimeout(() => {
    failure = new Failure(
      `cannot attach to ${path}: it did not greet within ${helloTimeoutMs / 1000} seconds`,
      'is it a socket from Listen?',
    );
    socket.destroy();
  }, helloTimeoutMs);
  return directConnection(new Client(socket, socket), async () => failure).finally(() => clearTimeout(timeoutTimer));
}

/** Runs a shell command whose stdio reaches a host. The command keeps the terminal, so that ssh can prompt. */
export async function connectToCommand(command: string, output: AppOutput, timeoutMs?: number): Promise<Connection> {
  const { execa } = await import('execa');
  // Ctrl-C is for the statement, so the command ignores it.
  const child = execa('/bin/sh', ['-c', `trap '' INT; ${command}`], {
    buffer: false,
    reject: false,
    forceKillAfterDelay: 1000,
  });
  child.stderr.on('data', (data: Buffer) => output('stderr', data));
  const client = new Client(child.stdout, child.stdin);
  const stop = async (): Promise<number | undefined> => {
    await Promise.race([child, delay(1000, undefined, { ref: false })]);
    child.kill();
    child.stderr.destroy();
    return (await child).exitCode;
  };

  let gotHello = false;
  const explainLoss = async (): Promise<Failure> => {
    const status = await stop();
    const exitReason = status === undefined ? 'was stopped' : `exited with status ${status}`;
    if (gotHello) return new Failure(`the connection was lost: ${command} ${exitReason}`);
    return new Failure(
      `${command} ${exitReason} before any host greeted`,
      'the command must run a sidecar with --stdio, and pass its input on',
    );
  };
  const timeoutTimer = timeoutMs === undefined ? undefined : setTimeout(() => client.close(), timeoutMs);
  try {
    const connection = await directConnection(client, explainLoss);
    gotHello = true;
    return { ...connection, close: () => connection.close().finally(stop) };
  } catch (error) {
    await stop();
    throw error;
  } finally {
    clearTimeout(timeoutTimer);
  }
}
