import type { Context } from '../console/command.ts';
import { Faults } from '../console/faults.ts';
import type { Value } from '../protocol/messages.ts';
import { renderCode } from '../render/facts.ts';
import type { Page } from '../render/style.ts';
import { printableLine, widthOf } from '../render/text.ts';
import { renderValue, unquoted } from '../render/value.ts';
import { offsetOfColumn } from '../toolchain/compiler-output.ts';
import type { Debugger } from './debugger.ts';
import { describe } from './locations.ts';
import type { Located } from './outline.ts';

/** The lines around a site, with an arrow at its own and a caret at its column. */
export function renderSource(
  program: Debugger,
  { place, site }: Located,
  radius: number,
  page: Page,
  centre: number = site.line,
): string[] {
  const source = program.sourceOf(place.file).replace(/\n$/, '');
  const first = Math.max(1, centre - radius);
  const lines = renderCode(source.replace(/^\ufeff/, ''), page).slice(first - 1, centre + radius);
  const digits = String(first + lines.length - 1).length;
  const text = source.split('\n')[site.line - 1] ?? '';
  const before = text.slice(0, offsetOfColumn(text, site.column));
  return lines.flatMap((line, n) => {
    const isHere = first + n === site.line;
    const row =
      `${isHere ? page.style.strong('=>') : '  '} ${page.style.faint(String(first + n).padStart(digits))}  ${line}`.trimEnd();
    const caret = `${' '.repeat(digits + 5 + widthOf(before.replaceAll('\t', '    ')))}${page.style.strong('^')}`;
    return isHere && before.trim() !== '' ? [row, caret] : [row];
  });
}

/** Some of a frame's values, with their names. */
export async function valuesOf(
  { session }: Context,
  program: Debugger,
  of: 'locals' | 'globals' | 'event',
): Promise<[string, Value][]> {
  const names = await program.ask('values', { of });
  const view = { ...session.display.look('go').view, nested: true };
  const { values = [] } = names.length > 0 ? await session.recall(view) : {};
  session.display.forget();
  return values.map((value, n) => [names[n] ?? '', value]);
}

export function showFrame({ output }: Context, program: Debugger, heading: string): void {
  output.listing([
    output.results.style.strong(printableLine(heading)),
    ...renderSource(program, program.here, 3, output.results),
  ]);
}

/** Says where the program has stopped, and why. */
export async function announce(context: Context, program: Debugger): Promise<void> {
  const { halt } = program;
  if (!halt) return;
  const { output, session } = context;
  await session.connect();
  const values = (await valuesOf(context, program, 'event')).map(([, value]) => ({ ...value, boxed: false }));
  const shown = values.map((value) => renderValue(value, output.results)).join(', ');
  if (halt.returned) output.listing([`${printableLine(halt.returned)} returned ${shown}`.trimEnd()]);
  if (halt.kind === 'panic') {
    const message =
      values[0]?.kind === 'error' || values[0]?.kind === 'string' ? unquoted(values[0].text ?? '') : shown;
    output.listing([`${output.results.style.error('panic:')} ${message}`]);
  }

  const breakpoint = program.breakpoints.find(halt.breakpoint);
  const cause = breakpoint
    ? `${breakpoint.isMark ? 'Mark' : 'Breakpoint'} ${breakpoint.id}`
    : halt.reason === 'pause'
      ? 'Paused'
      : 'Stopped';
  showFrame(context, program, `${cause} at ${describe(program.here)} (${halt.kind})`);
  if (halt.fault) {
    const problem = new Faults().explain(halt.fault, breakpoint?.condition?.source);
    output.report({ ...problem, message: `the condition failed: ${problem.message}` });
  }
}

/** Lets the program go, and comes back at its next stop. If it ends instead, so does the console. */
export async function proceed(context: Context, program: Debugger, go: () => Promise<void>): Promise<boolean> {
  const { session, output, capabilities } = context;
  output.flush();
  session.release();
  const wait = async (): Promise<boolean> => {
    await go();
    return program.nextStop();
  };
  const hasStopped = await (capabilities.prompt ? capabilities.prompt.whileAway(wait) : wait());
  if (!hasStopped) context.quit();
  return hasStopped;
}
