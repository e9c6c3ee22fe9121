import { connect } from 'node:net';
import { join } from 'node:path';
import { createInterface } from 'node:readline';
import { execa } from 'execa';
import { onTestFinished, vi } from 'vitest';
import { directoryWith, fixtureApp, repository, scratch } from '../support/command.ts';

export const serviceFixture = join(repository, 'test/fixtures/service');

const pool = () => process.env.VITEST_POOL_ID;
let built = null;
let count = 0;

/** Go does not link a program again if the file is up to date. */
const keptBinary = (name) => join(scratch, 'services', name, 'service');

/** With plain `go build`, and the race detector, which ends the service at any unlocked access. */
function build() {
  const binary = keptBinary('race');
  return execa('go', ['build', '-race', '-o', binary, './cmd/service'], { cwd: fixtureApp }).then(() => binary);
}

export const freshSocket = () => join(directoryWith(`s${pool()}-${count++}`), 's');

const run = (binary, args) => execa(binary, args, { reject: false, env: { GORACE: 'halt_on_error=1' } });

export async function runService(args, socket) {
  built ??= build();
  return { process: run(await built, [...args, socket]) };
}

/** Starts the app fixture's service, and fails the test unless it is still well at the end. */
export async function startService(args = [], socket = freshSocket()) {
  return untilReady((await runService(args, socket)).process, socket);
}

/** The same for another program, whose socket comes between its flags and its other arguments. */
export function startProgram(binary, flags = [], words = [], socket = freshSocket()) {
  return untilReady(run(binary, [...flags, socket, ...words]), socket);
}

/** Builds the service fixture with plain `go build`. */
export async function buildServiceFixture(name, args = ['.']) {
  const binary = keptBinary(name);
  await execa('go', ['build', '-o', binary, ...args], { cwd: serviceFixture });
  return binary;
}

async function untilReady(process, socket) {
  let said = '';
  process.stdout.on('data', (data) => {
    said += data;
  });
  const says = (text) => vi.waitUntil(() => said.includes(text), { timeout: 20_000 });
  onTestFinished(async () => {
    process.stdin.end();
    const { exitCode, signal, stderr } = await process;
    if (exitCode !== 0 && signal !== 'SIGKILL') throw new Error(`the service went down:\n${stderr}`);
  });
  await says('ready');
  return { socket, process, says, said: () => said };
}

/** A client that speaks the protocol by itself, as a hostile or broken one would. */
export function rawClient(path) {
  const socket = connect(path).on('error', () => {});
  const lines = createInterface({ input: socket })
    .on('error', () => {})
    [Symbol.asyncIterator]();
  const next = async () => JSON.parse((await lines.next()).value);
  const request = (method, params) => {
    socket.write(`${JSON.stringify({ jsonrpc: '2.0', id: 1, method, params })}\n`);
    return next();
  };
  return { socket, next, request };
}
