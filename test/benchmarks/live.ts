// LIVE_APP="DIRECTORY PACKAGE FILE URL [HEADER:VALUE]" measures another app, with a function of FILE edited. Use a copy: its main runs.
import { spawn } from 'node:child_process';
import { cpSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { createInterface } from 'node:readline';
import { setTimeout as delay } from 'node:timers/promises';
import { bin, medians, moduleWith, row, run, scratch } from './measure.ts';

/** It prints the µs a request that it has reached in a second. */
const loader = `package main

import (
	"fmt"
	"io"
	"net/http"
	"os"
	"strings"
	"sync/atomic"
	"time"
)

func main() {
	var count atomic.Int64
	for range 2 {
		go func() {
			for request, _ := http.NewRequest("GET", os.Args[1], nil); ; count.Add(1) {
				if name, value, ok := strings.Cut(os.Args[2], ":"); ok {
					request.Header.Set(name, value)
				}
				response, err := http.DefaultClient.Do(request)
				if err != nil || response.StatusCode != 200 {
					os.Exit(1)
				}
				io.Copy(io.Discard, response.Body)
				response.Body.Close()
			}
		}()
	}
	time.Sleep(time.Second)
	fmt.Println(1e6 / float64(count.Load()))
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

/** Nothing turns recording off. But a reworded line keeps net/http's patch from fitting, and the build goes on without it. */
function withoutRecording() {
  const real = join(run('go', ['env', 'GOROOT']).stdout.trim(), 'src/net/http/transfer.go');
  const [copy, overlay] = [join(scratch, 'transfer.go'), join(scratch, 'overlay.json')];
  writeFileSync(copy, readFileSync(real, 'utf8').replace('b.src.Read(p)', 'b.src.Read((p))'));
  writeFileSync(overlay, JSON.stringify({ Replace: { [real]: copy } }));
  return { ...process.env, GOFLAGS: `-overlay=${overlay}` };
}

/** Under run, a program has hooks only if it has a mark. This one is never reached. */
async function requestRows(cwd, main, url, header = '') {
  const [load, marked] = [join(scratch, 'load'), join(cwd, main, 'marked.go')];
  run('go', ['build', '-o', load], { cwd: moduleWith('loader', { 'main.go': loader }) });
  writeFileSync(marked, '//go:build marked\n\npackage main\n\nfunc neverCalled() {\n//instructor:pry\nprintln()\n}\n');
  const timeUnder = (args, env) => async () => {
    const child = spawn(process.execPath, [bin, ...args], { cwd, env, stdio: 'ignore' });
    const exit = new Promise((resolve) => child.on('exit', resolve));
    while (child.exitCode === null && !(await fetch(url).catch(() => false))) await delay(10);
    const { stdout } = run(load, [url, header]);
    child.kill('SIGTERM');
    await exit;
    while (await fetch(url).catch(() => false)) await delay(10);
    return Number(stdout);
  };
  const booting = ['boot', main, '--keep-ports', '-e', 'time.Sleep(time.Minute)'];
  const { hooks, none, booted, unrecorded } = await medians(15, {
    hooks: timeUnder(['run', '-tags=marked', main]),
    none: timeUnder(['run', main]),
    booted: timeUnder(booting),
    unrecorded: timeUnder(booting, withoutRecording()),
  }).finally(() => rmSync(marked));
  return [
    row('An HTTP request with idle hooks / without', hooks, none, 1.05, 'µs'),
    row('An HTTP request under `boot` / with no hooks', booted, none, undefined, 'µs'),
    row('An HTTP request under `boot` / with no recording', booted, unrecorded, process.env.LIVE_APP && 1.05, 'µs'),
  ];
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
  const [cwd, main, file, url, header] = process.env.LIVE_APP?.split(' ') ?? ownApp();
  return [await editRow(cwd, main, file), ...(await requestRows(cwd, main, url, header)), ...(await callRows())];
}
