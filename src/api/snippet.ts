import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { resolve } from 'node:path';
import { readScript } from '../console/files.ts';
import type { Diagnostic } from '../language/diagnostic.ts';
import { readCrash } from '../snippet/positions.ts';
import { prepareSnippet } from '../snippet/prepare.ts';
import { inlineCode, type SnippetRequest } from '../snippet/request.ts';
import { locateProject } from '../toolchain/project.ts';
import { checkArguments, checkTimeout, errorsOf, OutputCollector, parseValue } from './data.ts';
import type { SnippetOptions, SnippetResult } from './types.ts';

/** Limits a program's output, so that a runaway loop cannot exhaust the caller's memory. */
const maxOutputBytes = 64 << 20;

export async function evaluateSnippet(code: string, options: SnippetOptions): Promise<SnippetResult> {
  try {
    checkTimeout(options.timeoutMs);
    checkArguments(options.args);
    const { directory = '.', include = [], format = 'plain', tags } = options;
    const request: SnippetRequest = {
      project: locateProject(directory),
      snippet: inlineCode(code),
      linked: include.map((name) => ({ name, text: readScript(resolve(directory, name)).join('\n') })),
      format,
      tags,
      reportsValues: true,
    };
    return await run(await prepareSnippet(request), request, options);
  } catch (error) {
    return { ok: false, values: [], stdout: '', stderr: '', errors: errorsOf(error) };
  }
}

async function run(binary: string, request: SnippetRequest, options: SnippetOptions): Promise<SnippetResult> {
  const { args = [], stdin = '', timeoutMs } = options;
  const cwd = request.project.directory;
  const env = { ...process.env, PWD: cwd };
  const child = spawn(binary, args, { argv0: 'snippet', cwd, env, stdio: ['pipe', 'pipe', 'pipe', 'pipe'] });
  child.stdin.on('error', () => {}).end(stdin); // the program need not read it

  let stopped: string | undefined;
  const stop = (reason: string): void => {
    stopped ??= reason;
    child.kill('SIGKILL');
    for (const stream of child.stdio) stream?.destroy(); // a grandchild may be holding them open
  };
  const collector = new OutputCollector();
  const reported: Buffer[] = [];
  let size = 0;
  const collect = (descriptor: 1 | 2 | 3, keep: (data: Buffer) => void): void => {
    child.stdio[descriptor]?.on('data', (data: Buffer) => {
      size += data.length;
      if (size > maxOutputBytes) stop('the output is over the limit of 64 MiB');
      else keep(data);
    });
  };
  collect(1, (data) => collector.add('stdout', data));
  collect(2, (data) => collector.add('stderr', data));
  collect(3, (data) => reported.push(data));

  const timer = timeoutMs && setTimeout(stop, timeoutMs, `timed out after ${timeoutMs} ms`);
  const [status, signal] = await once(child, 'close').finally(() => clearTimeout(timer));
  const { stdout, stderr } = collector.take();
  const ok = status === 0 && !stopped;
  const exitReason = signal ? `the program was killed by ${signal}` : `the program exited with status ${status}`;
  const crash = stopped ? undefined : readCrash(stderr, [request.snippet, ...request.linked]);
  const error: Diagnostic = { severity: 'error', message: stopped ?? exitReason, ...crash };
  const values = Buffer.concat(reported).toString().split('\n').slice(0, -1).map(parseValue);
  return { ok, values, stdout, stderr, errors: ok ? [] : [error], exitCode: status ?? undefined };
}
