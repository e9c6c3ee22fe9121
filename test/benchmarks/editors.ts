// `instructor dap` beside `dlv dap`, through the same client and the same requests.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { writeFileSync } from 'node:fs';
import { connect } from 'node:net';
import { join } from 'node:path';
import { DebugClient } from '@vscode/debugadapter-testsupport';
import { bin, median, medians, moduleWith, peer, row } from './measure.ts';

const source = (edit) => `package main

import (
	"fmt"
	"net/http"
	"os"
	"strconv"
)

func main() {
	turns, _ := strconv.Atoi(os.Args[1]) // first
	sum := ${edit}
	for i := 0; i < turns; i++ {
		sum += i // loop
	}
	fmt.Println(sum, http.ListenAndServe != nil) // last
}
`;

const lineOf = (comment) =>
  source(0)
    .split('\n')
    .findIndex((line) => line.endsWith(`// ${comment}`)) + 1;

/** Runs to the first breakpoint, and gives `work` a function that goes on to the next stop. */
async function session([file, ...args], cwd, turns, breakpoints, work) {
  const started = performance.now();
  const child = spawn(file, [...args, 'dap', '--listen', '127.0.0.1:0'], {
    cwd,
    env: { ...process.env, XDG_CONFIG_HOME: cwd },
  });
  const [, port] = /:(\d+)\n/.exec(String(await once(child.stdout, 'data')));
  const [client, socket] = [new DebugClient('', '', 'go'), connect({ port, host: '127.0.0.1', noDelay: true })];
  client.connect(socket, socket);
  const untilStop = async (command, given) => {
    const since = performance.now();
    const [[{ body }]] = await Promise.all([once(client, 'stopped'), client.send(command, given)]);
    // An editor shows a stop once it has these.
    const { stackFrames } = (await client.send('stackTrace', { threadId: body.threadId })).body;
    const { scopes } = (await client.send('scopes', { frameId: stackFrames[0].id })).body;
    await client.send('variables', { variablesReference: scopes[0].variablesReference });
    return performance.now() - since;
  };
  await client.initializeRequest();
  await client.send('launch', { mode: 'debug', program: cwd, args: [String(turns)] });
  await client.send('setBreakpoints', {
    source: { path: join(cwd, 'main.go') },
    breakpoints: [{ line: lineOf('first') }, ...breakpoints],
  });
  await untilStop('configurationDone');
  const result = await work((command) => untilStop(command, { threadId: 1 }), performance.now() - started);
  await Promise.all([
    client.send('disconnect', { terminateDebuggee: true }).then(() => socket.destroy()),
    once(child, 'exit'),
  ]);
  return result;
}

export async function editors() {
  const cwd = moduleWith('editors', { 'main.go': source(0) });
  const adapters = { ours: [process.execPath, bin], delve: [peer('dlv', 'github.com/go-delve/delve/cmd/dlv@v1.27.2')] };
  const both = (rounds, measure) =>
    medians(rounds, { ours: () => measure(adapters.ours), delve: () => measure(adapters.delve) });
  const toFirst = (adapter) => session(adapter, cwd, 1, [], async (_, ms) => ms);

  const unchanged = await both(5, toFirst);
  const edited = await both(5, (adapter) => {
    writeFileSync(join(cwd, 'main.go'), source(Date.now()));
    return toFirst(adapter);
  });
  const step = await both(3, (adapter) =>
    session(adapter, cwd, 100, [], async (goOn) => {
      const times = [];
      while (times.length < 40) times.push(await goOn('next'));
      return median(times);
    }),
  );
  const condition = await both(3, (adapter) => {
    const turns = adapter === adapters.ours ? 1_000_000 : 2000;
    const breakpoints = [{ line: lineOf('loop'), condition: 'i < 0' }, { line: lineOf('last') }];
    return session(adapter, cwd, turns, breakpoints, async (goOn) => ((await goOn('continue')) * 1000) / turns);
  });
  return [
    row('From starting the adapter to a first breakpoint, with no edit / `dlv dap`', unchanged.ours, unchanged.delve),
    row('The same, after an edit', edited.ours, edited.delve),
    row('A step, with its stack and variables / `dlv dap`', step.ours, step.delve),
    row('A false condition / `dlv dap`', condition.ours, condition.delve, undefined, 'µs'),
  ];
}
