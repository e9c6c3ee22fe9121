import type { Context } from '../console/command.ts';
import { FaultResolver } from '../console/faults.ts';
import { describe } from '../instrument/locations.ts';
import type { ResolvedSite } from '../instrument/outline.ts';
import { type Diagnostic, note } from '../language/diagnostic.ts';
import type { StopEvent, Value } from '../protocol/messages.ts';
import type { ScopeName } from '../protocol/stops.ts';
import { renderCode } from '../render/facts.ts';
import type { Page } from '../render/style.ts';
import { displayPath, printableLine, widthOf } from '../render/text.ts';
import { renderValue, unquoted } from '../render/value.ts';
import { offsetOfColumn } from '../toolchain/compiler-output.ts';
import type { Debugger, DebuggerEvents } from './debugger.ts';
import { deletedNote } from './interpreted.ts';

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
export async function valuesOf({ session }: Context, program: Debugger, of: ScopeName): Promise<[string, Value][]> {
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

/** What the function has returned, the message of the panic, or what the failing test has logged. */
export async function describeEvent(context: Context, program: Debugger): Promise<string[]> {
  const { stdoutPage } = context.output;
  const { kind, returned } = program.stopEvent ?? {};
  if (!returned && kind !== 'failure' && kind !== 'panic') return [];
  const values = (await valuesOf(context, program, 'event')).map(([, value]) => ({ ...value, boxed: false }));
  const shown = values.map((value) => renderValue(value, stdoutPage)).join(', ');
  if (returned) return [`${printableLine(returned)} returned ${shown}`.trimEnd()];
  if (kind === 'failure') return failureMessage(context);
  const message = values[0]?.kind === 'error' || values[0]?.kind === 'string' ? unquoted(values[0].text ?? '') : shown;
  return [`${stdoutPage.style.error('panic:')} ${message}`];
}

export function conditionFailure({ stopEvent, breakpointHit }: Debugger): Diagnostic[] {
  if (!stopEvent?.fault) return [];
  const problem = new FaultResolver().toDiagnostic(stopEvent.fault, breakpointHit?.condition?.source);
  return [{ ...problem, message: `the condition failed: ${problem.message}` }];
}

/** Says where the program has stopped, and why. */
export async function reportStop(context: Context, program: Debugger): Promise<void> {
  const { stopEvent } = program;
  if (!stopEvent) return;
  const { output, session } = context;
  await session.connect();
  session.display.clearLast();
  output.listing(await describeEvent(context, program));

  const breakpoint = program.breakpointHit;
  const cause = breakpoint
    ? `${breakpoint.isMark ? 'Mark' : 'Breakpoint'} ${breakpoint.id}`
    : (headings[stopEvent.reason] ?? 'Stopped');
  showFrame(context, program, `${cause} at ${describe(program.currentFrame)} (${stopEvent.kind})`);
  output.report(...conditionFailure(program));
  await showDisplays(context, program);
}

export const terminalEvents: DebuggerEvents = {
  stopped: reportStop,
  resumed() {},
  breakpointsChanged: async ({ output }, _, removed) => output.report(...removed.map(deletedNote)),
  logged() {}, // only an editor sets a log message
};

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
