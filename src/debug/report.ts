import type { Context } from '../console/command.ts';
import { FaultResolver } from '../console/faults.ts';
import { describe } from '../instrument/locations.ts';
import type { ResolvedSite } from '../instrument/outline.ts';
import { note } from '../language/diagnostic.ts';
import type { StopEvent, Value } from '../protocol/messages.ts';
import { renderCode } from '../render/facts.ts';
import type { Page } from '../render/style.ts';
import { displayPath, printableLine, widthOf } from '../render/text.ts';
import { renderValue, unquoted } from '../render/value.ts';
import { offsetOfColumn } from '../toolchain/compiler-output.ts';
import type { Debugger } from './debugger.ts';

/** The lines around a site, with an arrow at its own and a caret at its column. */
export function renderSource(
  program: Debugger,
  { place, site }: ResolvedSite,
  radius: number,
  page: Page,
  centre: number = site.line,
): string[] {
  const source = program.sources.textOf(place).replace(/\n$/, '');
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
  const names = await program.request('values', { of });
  const view = { ...session.display.optionsFor('go').view, nested: true };
  const { values = [] } = names.length > 0 ? await session.lastResult(view) : {};
  session.display.clearLast();
  return values.map((value, n) => [names[n] ?? '', value]);
}

export function showFrame({ output }: Context, program: Debugger, heading: string): void {
  output.listing([
    output.stdoutPage.style.strong(printableLine(heading)),
    ...renderSource(program, program.currentFrame, 3, output.stdoutPage),
  ]);
  const { place } = program.currentFrame;
  if (!program.sources.differsFromDisk(place)) return;
  const changed = `${displayPath(place.file)} has changed, and this is the source`;
  output.report(
    place.version === undefined && program.sources.isLatest(place)
      ? note(`${changed} that was built`, `${program.debuggee.rebuildCommand} builds it again`)
      : note(`${changed} that this call runs`),
  );
}

const headings: Partial<Record<StopEvent['reason'], string>> = { pause: 'Paused', failure: 'Failed' };

/** Says where the program has stopped, and why. */
export async function reportStop(context: Context, program: Debugger): Promise<void> {
  const { stopEvent } = program;
  if (!stopEvent) return;
  const { output, session } = context;
  await session.connect();
  const values = (await valuesOf(context, program, 'event')).map(([, value]) => ({ ...value, boxed: false }));
  const shown = values.map((value) => renderValue(value, output.stdoutPage)).join(', ');
  if (stopEvent.returned) output.listing([`${printableLine(stopEvent.returned)} returned ${shown}`.trimEnd()]);
  if (stopEvent.kind === 'failure') output.listing(await failureMessage(context));
  if (stopEvent.kind === 'panic') {
    const message =
      values[0]?.kind === 'error' || values[0]?.kind === 'string' ? unquoted(values[0].text ?? '') : shown;
    output.listing([`${output.stdoutPage.style.error('panic:')} ${message}`]);
  }

  const breakpoint = program.breakpointHit;
  const cause = breakpoint
    ? `${breakpoint.isMark ? 'Mark' : 'Breakpoint'} ${breakpoint.id}`
    : (headings[stopEvent.reason] ?? 'Stopped');
  showFrame(context, program, `${cause} at ${describe(program.currentFrame)} (${stopEvent.kind})`);
  if (stopEvent.fault) {
    const problem = new FaultResolver().toDiagnostic(stopEvent.fault, breakpoint?.condition?.source);
    output.report({ ...problem, message: `the condition failed: ${problem.message}` });
  }
  await showDisplays(context, program);
}

/** What a failing test has logged. It is the last result, and is read as JSON so that none of it is cut. */
async function failureMessage({ session }: Context): Promise<string[]> {
  const { json = '""' } = await session.lastResult(session.display.optionsFor('json').view);
  const text = String(JSON.parse(json)).trimEnd();
  return text === '' ? [] : text.split('\n').map((line) => printableLine(line.replaceAll('\t', '    ')));
}

export async function showDisplays(context: Context, { displays }: Debugger): Promise<void> {
  for (const [index, source] of displays.entries()) {
    const isInScope = await context.session.inspect(source).catch(() => undefined);
    context.output.faintInfo(
      printableLine(`${index + 1}: ${source.text}${isInScope ? '' : ' cannot be evaluated here'}`),
    );
    if (isInScope) await context.runSource(source).catch((error: unknown) => context.output.reportFailure(error));
  }
}
