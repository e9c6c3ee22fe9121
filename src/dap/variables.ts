// Values as trees that an editor opens one level at a time. The host keeps each value that has parts, under its ref.
import type { DebugProtocol } from '@vscode/debugprotocol';
import type { Context } from '../console/command.ts';
import type { Debugger } from '../debug/debugger.ts';
import { Failure } from '../language/diagnostic.ts';
import { Source } from '../language/source.ts';
import type { Item, Limits, RunOptions, Value } from '../protocol/messages.ts';
import type { ScopeName } from '../protocol/stops.ts';
import { plainStyle } from '../render/style.ts';
import { printableLine, truncate } from '../render/text.ts';
import { renderInline } from '../render/value.ts';
import type { Arguments } from './messages.ts';
import { type Frame, select } from './stack.ts';

/** An editor that does not page by itself gets this many elements, and then an entry that leads to the rest. */
const pageSize = 100;
const maxPageSize = 10_000;
const previewWidth = 200;
const timeoutMs = 2000;

const preview: Limits = { depth: 1, items: 8, nodes: 100, text: 1000 };
const whole: Limits = { depth: 20, items: 10_000, nodes: 100_000, text: 1 << 20 };

/** Something that the editor can open. `expression` names it in `frame`, if anything does. */
type Handle = { frame?: Frame; expression?: string } & ({ scope: ScopeName } | { ref: number; from?: number });

export type Shown = Pick<DebugProtocol.Variable, 'value' | 'type' | 'variablesReference' | 'indexedVariables'>;

const isCollection = ({ kind }: Value): boolean => kind === 'list' || kind === 'map';
const lengthOf = ({ from = 0, items = [], more = 0 }: Value): number => from + items.length + more;

function previewOf(value: Value): string {
  const text = renderInline(value, plainStyle, 'field');
  if (!value.ref) return text;
  return `${isCollection(value) ? `len ${lengthOf(value)} ` : ''}${truncate(text, previewWidth)}`;
}

const isIdentifier = (name = ''): boolean => /^[\p{L}_][\p{L}\p{N}_]*$/u.test(name);
const keyText = (key: Value): string => renderInline(key, plainStyle);

function nameOf({ name, key }: Item, index: number): string {
  return key ? `[${keyText(key)}]` : name ? printableLine(name) : `[${index}]`;
}

/** How to write a part of a value in Go. */
function expressionFor(
  parent: string,
  { pointers = 0 }: Value,
  { name, key, virtual }: Item,
  index: number,
): string | undefined {
  if (virtual) return undefined;
  const operand = /^[\p{L}\p{N}_.]+(\[[^\]]*\]|\.[\p{L}\p{N}_]+|\(\))*$/u.test(parent) ? parent : `(${parent})`;
  if (name) return isIdentifier(name) ? `${operand}.${name}` : undefined;
  const collection = pointers > 0 ? `(${'*'.repeat(pointers)}${operand})` : operand;
  if (!key) return `${collection}[${index}]`;
  const isLiteral =
    (['string', 'bool'].includes(key.kind) || (key.kind === 'number' && /^-?\d/.test(key.text ?? ''))) &&
    !key.more &&
    !key.pointers;
  return isLiteral ? `${collection}[${keyText({ ...key, label: undefined })}]` : undefined;
}

export class Variables {
  private readonly handles = new Map<number, Handle>();
  /** For each handle that has been opened, the expressions of its parts by their names. */
  private readonly parts = new Map<number, Map<string, string | undefined>>();
  private nextId = 1;

  /** Call it when the program stops or goes on. */
  clear(): void {
    this.handles.clear();
    this.parts.clear();
  }

  scopes({ stopEvent }: Debugger, frame: Frame): DebugProtocol.Scope[] {
    const scope = (name: string, of: ScopeName, expensive = false): DebugProtocol.Scope => ({
      name,
      expensive,
      variablesReference: this.add({ scope: of, frame: of === 'event' ? undefined : frame }),
      presentationHint: of === 'locals' ? 'locals' : undefined,
    });
    const event = stopEvent?.returned ? `Returned by ${stopEvent.returned}` : stopEvent?.kind === 'panic' && 'Panic';
    const ofEvent = event && frame.goroutine === stopEvent?.goroutine ? [scope(event, 'event')] : [];
    return frame.index === undefined
      ? ofEvent
      : [scope('Locals', 'locals'), ...ofEvent, scope('Globals', 'globals', true)];
  }

  async open(
    { session }: Context,
    program: Debugger,
    asked: Arguments<'variables'>,
  ): Promise<DebugProtocol.Variable[]> {
    const { variablesReference, filter, start = 0, count } = asked;
    const handle = this.handle(variablesReference);
    if ('scope' in handle && handle.frame) await select(program, handle.frame);
    const isScope = 'scope' in handle;
    const from = (isScope ? 0 : (handle.from ?? 0)) + Math.max(start, 0);
    const items = Math.min(count || pageSize, maxPageSize);
    const view = isScope
      ? { limits: preview, nested: true }
      : { limits: { ...preview, depth: 2, items, nodes: 1e6 }, from };
    const ref = isScope ? await program.request('scope', { of: handle.scope, withShadowed: true }) : handle.ref;
    const [value] = (await session.expand(ref, { view: { ...view, masks: true }, timeoutMs })).values ?? [];
    if (!value || (filter && (filter === 'indexed') !== isCollection(value))) return [];

    const names = new Set<string>();
    const variables = (value.items ?? []).map((item, n): DebugProtocol.Variable => {
      const index = (value.from ?? 0) + n;
      const variableName = isIdentifier(item.name) ? item.name : undefined; // no expression names a shadowed variable
      const own = isScope ? variableName : handle.expression && expressionFor(handle.expression, value, item, index);
      // Two keys may look the same, as pointers to equal values do.
      const name = names.has(nameOf(item, index)) ? `${nameOf(item, index)} (${index})` : nameOf(item, index);
      names.add(name);
      return {
        name,
        evaluateName: own || undefined,
        ...this.shown(item.value, own, handle.frame),
      };
    });
    const parts = this.parts.get(variablesReference) ?? new Map<string, string | undefined>();
    for (const { name, evaluateName } of variables) parts.set(name, evaluateName);
    this.parts.set(variablesReference, parts);
    if (!value.to || (count && count <= maxPageSize)) return variables;
    const rest = this.add({ ...handle, ref, from: value.to });
    return [...variables, { name: '…', value: `${value.more} more`, variablesReference: rest }];
  }

  /** The expression of a part that the editor has been shown, and its frame. */
  part(variablesReference: number, name: string): { expression: string; frame?: Frame } {
    const handle = this.handle(variablesReference);
    const isVariable = 'scope' in handle && handle.scope !== 'event' && isIdentifier(name);
    const expression = isVariable ? name : this.parts.get(variablesReference)?.get(name);
    if (!expression) throw new Failure(`${name} cannot be set here, since no expression names it`);
    return { expression, frame: handle.frame };
  }

  /** Evaluates an expression in the selected frame. A `whole` value is for the clipboard. */
  async look(
    { session }: Context,
    expression: string,
    frame: Frame | undefined,
    how: 'hover' | 'watch' | 'whole',
  ): Promise<Shown> {
    const view = how === 'whole' ? { limits: whole } : { limits: preview, nested: true };
    const options: RunOptions = { view: { ...view, masks: true }, timeoutMs };
    const [value] = (await session.look(new Source(expression), { ...options, mayCall: how === 'watch' })).values ?? [];
    if (!value) throw new Failure(`${expression} has no value`);
    const shown = this.shown(value, expression, frame);
    return how === 'whole' ? { ...shown, value: renderInline(value, plainStyle, 'top') } : shown;
  }

  private shown(value: Value, expression: string | undefined, frame: Frame | undefined): Shown {
    return {
      value: previewOf(value),
      type: printableLine('*'.repeat(value.pointers ?? 0) + value.type),
      variablesReference: value.ref ? this.add({ ref: value.ref, expression, frame }) : 0,
      indexedVariables: value.ref && isCollection(value) ? lengthOf(value) : undefined,
    };
  }

  private add(handle: Handle): number {
    this.handles.set(this.nextId, handle);
    return this.nextId++;
  }

  private handle(id: number): Handle {
    const handle = this.handles.get(id);
    if (!handle) throw new Failure('that value is no longer kept, since the app has gone on');
    return handle;
  }
}
