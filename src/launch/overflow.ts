import type { StackFrame } from '../language/diagnostic.ts';

/** The first thing that Go prints when a stack overflows. */
export const overflowStart = 'runtime: goroutine stack exceeds ';

/** The calls that repeat in the traceback of a stack overflow, each once. */
export function overflowFrames(stderr: string): StackFrame[] {
  const start = stderr.indexOf(overflowStart);
  const [stack = ''] = (start >= 0 && /^goroutine \d+ .*\[running.*\n(?:.+\n)+/m.exec(stderr.slice(start))) || [];
  const calls = [...stack.matchAll(/^(.+)\(.*\)\n\t(.+):(\d+)/gm)].map(([, name = '', file = '', line]) => ({
    function: name,
    file,
    line: Number(line),
  }));
  const sameAs = (a: StackFrame) => (b: StackFrame) => a.function === b.function && a.line === b.line;
  return calls.filter((call, n) => calls.findIndex(sameAs(call)) === n && calls.filter(sameAs(call)).length > 2);
}
