import type { Connector } from '../connect/connector.ts';
import { readScript, readStdin } from '../console/files.ts';
import type { Interpreter } from '../console/interpreter.ts';
import { hasQuery } from '../console/query-lines.ts';
import { UsageFailure } from '../language/diagnostic.ts';
import { goString } from '../toolchain/templates.ts';
import type { InputOptions } from './options.ts';

export interface ScriptPart {
  name: string;
  lines: AsyncIterable<string[]> | string[][];
}

/** What runs instead of the prompt: the code of -e, and then a file or standard input. */
export interface Script {
  parts: ScriptPart[];
  /** The words that the script gets as `args`. */
  args: string[];
}

/** The script that the options name, or nothing if the user is at a terminal. */
export function scriptOf({ eval: code, file }: InputOptions, args: string[] = []): Script | undefined {
  const parts: ScriptPart[] = code ? [{ name: '-e', lines: [code.join('\n').split(/\r?\n/)] }] : [];
  if (file === '-' || (file === undefined && !code && !process.stdin.isTTY))
    parts.push({ name: 'stdin', lines: readStdin() });
  else if (file !== undefined) parts.push({ name: file, lines: [readScript(file, { Unreadable: UsageFailure })] });
  if (parts.length === 0 && args.length > 0)
    throw new UsageFailure('the words after -- are for a script', 'give one with -f FILE');
  return parts.length > 0 ? { parts, args } : undefined;
}

/** Throws if the script has half a query. The parser is loaded for that only if it has a query at all. */
export async function checkScript({ parts }: Script, connector: Connector): Promise<void> {
  for (const { lines, name } of parts) {
    if (!Array.isArray(lines) || !hasQuery(lines.flat())) continue;
    const [{ checkQueries }, { commandsOf }, { Splitter }] = await Promise.all([
      import('../console/query-check.ts'),
      import('../connect/commands.ts'),
      import('../language/splitter.ts'),
    ]);
    const { failure } = checkQueries(lines.flat(), commandsOf(connector), new Splitter(name));
    if (failure) throw failure;
  }
}

/** Declares `args` if there are any, or if a file uses the name and the app has none of its own. */
async function declareArgs(interpreter: Interpreter, { parts, args }: Script): Promise<boolean> {
  const usesArgs = ({ name, lines }: ScriptPart): boolean =>
    name !== '-e' && Array.isArray(lines) && lines.flat().some((line) => /\bargs\b/.test(line));
  if (args.length === 0) {
    if (!parts.some(usesArgs)) return true;
    const { facts } = await interpreter.session.request('inspect', {
      expression: { kind: 'name', start: 0, end: 0, text: 'args' },
    });
    if (facts) return true;
  }
  return interpreter.runLines([`args := []string{${args.map(goString).join(', ')}}`]);
}

export async function runScript(interpreter: Interpreter, script: Script, keepGoing = false): Promise<boolean> {
  let succeeded = await declareArgs(interpreter, script);
  for (const { lines, name } of script.parts) {
    if (interpreter.hasQuit || interpreter.session.interrupted || !(succeeded || keepGoing)) break;
    succeeded = (await interpreter.runStream(lines, name)) && succeeded;
  }
  return succeeded;
}
