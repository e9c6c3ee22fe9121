import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { DebugClient } from '@vscode/debugadapter-testsupport';
import { execa } from 'execa';
import { expect, onTestFinished } from 'vitest';
import { until } from '../dev/support.ts';
import { bin, directoryWith, environment, repository } from '../support/command.ts';

/** The messages in a stream, which must hold nothing else. */
export function messagesIn(bytes) {
  const messages = [];
  for (let rest = bytes; rest.length > 0; ) {
    const [header, length] = /^Content-Length: (\d+)\r\n\r\n/.exec(rest.toString('latin1', 0, 40)) ?? [];
    if (!header) throw new Error(`not a message: ${rest.subarray(0, 200)}`);
    messages.push(JSON.parse(rest.subarray(header.length, header.length + Number(length))));
    rest = rest.subarray(header.length + Number(length));
  }
  return messages;
}

/** Has TypeScript check each message against the protocol's type for it. That finds a missing field, and an extra one. */
async function checkTypes(messages, name) {
  const capital = (word) => word[0].toUpperCase() + word.slice(1);
  const typeOf = ({ type, event, command, success }) =>
    type === 'event' ? `${capital(event)}Event` : success ? `${capital(command)}Response` : 'ErrorResponse';
  const directory = directoryWith(`dap-types-${name}`, {
    'messages.ts': [
      `import type { DebugProtocol } from '${repository}/node_modules/@vscode/debugprotocol/lib/debugProtocol';`,
      ...messages.map((each, n) => `export const m${n}: DebugProtocol.${typeOf(each)} = ${JSON.stringify(each)};`),
    ].join('\n'),
  });
  const args = ['--noEmit', '--strict', '--skipLibCheck', '--lib', 'es5', '--module', 'preserve', 'messages.ts'];
  const { stdout } = await execa(join(repository, 'node_modules/.bin/tsc'), args, { cwd: directory, reject: false });
  expect(stdout).toBe('');
}

export function startAdapter(cwd, args = [], env = {}) {
  const child = spawn(process.execPath, [bin, 'dap', ...args], {
    cwd,
    env: { ...process.env, ...environment, ...env },
  });
  const [stdout, stderr] = [[], []];
  child.stdout.on('data', (data) => stdout.push(data));
  child.stderr.on('data', (data) => stderr.push(data));
  const exit = once(child, 'close').then(([status]) => status);
  onTestFinished(() => child.kill() && exit);
  return { child, exit, stdout: () => Buffer.concat(stdout), stderr: () => Buffer.concat(stderr).toString() };
}

/** The protocol's own test client, on the built command. All that the adapter sends is checked when the test ends. */
export class Editor extends DebugClient {
  events = [];
  taken = new Set();

  constructor(cwd, env) {
    super('', '', 'instructor');
    this.cwd = cwd;
    this.adapter = startAdapter(cwd, [], env);
    this.connect(this.adapter.child.stdout, this.adapter.child.stdin);
    this.adapter.child.stdin.on('error', () => {});
    onTestFinished(async ({ task }) => {
      if (task.result?.state === 'fail') console.error(this.printed, this.adapter.stderr());
      this.adapter.child.stdin.end();
      await this.adapter.exit;
      await checkTypes(messagesIn(this.adapter.stdout()), task.id);
      expect(this.adapter.stderr() + this.printed).not.toContain('internal error');
    });
  }

  emit(name, event) {
    if (event?.type === 'event') this.events.push(event);
    return name === 'error' || super.emit(name, event);
  }

  get printed() {
    return this.events.flatMap(({ event, body }) => (event === 'output' ? body.output : [])).join('');
  }

  ask = async (command, args) => (await this.send(command, args)).body;

  /** The body of the first such event that has not been taken yet. */
  async take(name, holds = () => true) {
    const find = () => this.events.find((each) => each.event === name && !this.taken.has(each) && holds(each.body));
    await until(find);
    const found = find();
    this.taken.add(found);
    return found.body;
  }

  prints = (text) => this.take('output', ({ output }) => output.includes(text));

  /** `configure` runs before the program does. */
  async begin(request, configuration, configure = async () => {}, client = {}) {
    await this.ask('initialize', { adapterID: 'instructor', supportsProgressReporting: true, ...client });
    await this.ask(request, configuration);
    await this.take('initialized');
    const configured = await configure();
    await this.ask('configurationDone');
    return configured;
  }

  lineOf(file, text) {
    const index = readFileSync(join(this.cwd, file), 'utf8')
      .split('\n')
      .findIndex((line) => line.includes(text));
    if (index < 0) throw new Error(`${file} has no ${text}`);
    return index + 1;
  }

  /** A breakpoint is the text of its line, or has that in `at`. */
  async breakAt(file, ...all) {
    const breakpoints = all.map((each) => {
      const { at, ...options } = typeof each === 'string' ? { at: each } : each;
      return { line: this.lineOf(file, at), ...options };
    });
    return (await this.ask('setBreakpoints', { source: { path: join(this.cwd, file) }, breakpoints })).breakpoints;
  }

  edit(file, from, to) {
    const path = join(this.cwd, file);
    const text = readFileSync(path, 'utf8');
    expect(text).toContain(from);
    writeFileSync(path, text.replace(from, to));
  }

  /** Waits for a stop, and adds its stack and the text of its line. */
  async stopped() {
    const stop = await this.take('stopped');
    const { stackFrames: frames } = await this.ask('stackTrace', { threadId: stop.threadId });
    const [{ id: frameId, source, line }] = frames;
    const text = source.path ? readFileSync(source.path, 'utf8') : (await this.ask('source', source)).content;
    this.stop = { ...stop, frames, frameId, line: text.split('\n')[line - 1].trim() };
    return this.stop;
  }

  async step(command) {
    await this.ask(command, { threadId: this.stop.threadId });
    return (await this.stopped()).line;
  }

  resume = () => this.ask('continue', { threadId: this.stop.threadId });
  evaluate = (expression, context, frameId) => this.ask('evaluate', { expression, context, frameId });
  value = async (expression) => (await this.evaluate(expression, 'watch', this.stop.frameId)).result;
  enter = async (entry, frameId) => (await this.evaluate(entry, 'repl', frameId)).result;

  /** The parts of a value, by their names. */
  async open({ variablesReference }, paging = {}) {
    const { variables } = await this.ask('variables', { variablesReference, ...paging });
    return Object.fromEntries(variables.map((variable) => [variable.name, variable]));
  }

  async scope(name, frameId = this.stop.frameId) {
    return (await this.ask('scopes', { frameId })).scopes.find((scope) => scope.name.startsWith(name));
  }
}

export const valuesOf = (variables) =>
  Object.fromEntries(Object.values(variables).map(({ name, value }) => [name, value]));
