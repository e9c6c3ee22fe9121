// LIVE_APP="DIRECTORY PACKAGE FILE URL" measures another app, with a function of FILE edited. Use a copy: its main runs.
import { spawn } from 'node:child_process';
import { cpSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { createInterface } from 'node:readline';
import { setTimeout as delay } from 'node:timers/promises';
import { bin, medians, moduleWith, row, run, scratch } from './measure.ts';

const loader = `package main

import (
	"io"
	"net/http"
	"os"
	"sync"
)

func main() {
	var clients sync.WaitGroup
	for range 2 {
		clients.Add(1)
		go func() {
			defer clients.Done()
			for range 2500 {
				response, err := http.Get(os.Args[1])
				if err != nil || response.StatusCode != 200 {
					os.Exit(1)
				}
				io.Copy(io.Discard, response.Body)
				response.Body.Close()
			}
		}()
	}
	clients.Wait()
}
`;

function ownApp() {
  cpSync('test/fixtures/live', join(scratch, 'live'), { recursive: true });
  process.env.PORT = '18474';
  return [join(scratch, 'live'), './cmd/server', 'shop/shop.go', 'http://127.0.0.1:18474/total/2'];
}

/** `ask` sends lines that end in one result, and resolves to that. */
function openConsole(cwd, args) {
  const child = spawn(process.execPath, [bin, ...args], { cwd, stdio: ['pipe', 'pipe', 'ignore'] });
  const results = createInterface(child.stdout)[Symbol.asyncIterator]();
  const exit = new Promise((resolve) => child.on('exit', resolve));
  return {
    async ask(lines) {
      child.stdin.write(`${lines}\n`);
      const { done, value } = await results.next();
      if (done) throw new Error(`${lines} has failed`);
      return value;
    },
    close: () => child.stdin.end() && exit,
  };
}

async function editRow(cwd, main, file) {
  const [path, booted] = [join(cwd, file), openConsole(cwd, ['boot', main, '-q'])];
  const original = readFileSync(path, 'utf8');
  const save = () => writeFileSync(path, original.replace(/^func .*\{$/m, `$& if false { println(${Math.random()}) }`));
  await booted.ask('1');
  const { ours, peer } = await medians(7, {
    async ours() {
      const start = performance.now();
      save();
      await booted.ask(':patch\n1');
      return performance.now() - start;
    },
    peer: () => run('go', ['build', '-o', join(scratch, 'edited'), main], { cwd }).ms,
  }).finally(() => writeFileSync(path, original));
  await booted.close();
  return row('From saving a body edit to a result / `go build` after that edit', ours, peer, 0.1);
}

async function throughputRow(cwd, main, url) {
  const [binary, load] = [join(scratch, 'plain'), join(scratch, 'load')];
  run('go', ['build', '-o', load], { cwd: moduleWith('loader', { 'main.go': loader }) });
  run('go', ['build', '-o', binary, main], { cwd });
  const timeLoad = async () => {
    while (!(await fetch(url).catch(() => false))) await delay(10);
    return Math.min(run(load, [url]).ms, run(load, [url]).ms);
  };
  const { ours, peer } = await medians(9, {
    async ours() {
      const booted = openConsole(cwd, ['boot', main, '-q', '--keep-ports']);
      await booted.ask('1');
      return timeLoad().finally(() => booted.close());
    },
    async peer() {
      const child = spawn(binary, { cwd, stdio: 'ignore' });
      const exit = new Promise((resolve) => child.on('exit', resolve));
      return timeLoad().finally(() => child.kill('SIGKILL') && exit);
    },
  });
  return row('5,000 HTTP requests under `boot`, with idle hooks / a plain build', ours, peer, 1.05);
}

async function callRows() {
  const source = `package calls

import "time"

func Fee(id int, name string) (int, error) { return id + len(name), nil }

// Time is in µs a call.
func Time(count int) float64 {
	start := time.Now()
	for i := range count {
		Fee(i, "a")
	}
	return float64(time.Since(start).Nanoseconds()) / 1000 / float64(count)
}
`;
  const cwd = moduleWith('calls', { 'calls.go': source });
  const opened = openConsole(cwd, []);
  const timeAfter = (lines) => async () => {
    writeFileSync(join(cwd, 'calls.go'), lines === ':patch' ? source.replace('id + len', '0 + id + len') : source);
    return Number(await opened.ask(`:untrace\n:patch\n${lines}\ncalls.Time(200000)`));
  };
  const measures = { idle: timeAfter(''), traced: timeAfter(':trace Fee if id < 0'), edited: timeAfter(':patch') };
  const { idle, traced, edited } = await medians(9, measures);
  await opened.close();
  return [
    row('A tiny call, traced with a false condition / with its hook idle', traced, idle, undefined, 'µs'),
    row('A tiny call, edited / with its hook idle', edited, idle, undefined, 'µs'),
  ];
}

export async function live() {
  const [cwd, main, file, url] = process.env.LIVE_APP?.split(' ') ?? ownApp();
  return [await editRow(cwd, main, file), await throughputRow(cwd, main, url), ...(await callRows())];
}
