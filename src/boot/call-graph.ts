import type { Flow, FlowBlock } from '../instrument/flow.ts';
import { constructorVerbs } from './constructors.ts';

/** Standard functions that return without waiting for anything. */
const computes =
  /^(bytes|cmp|crypto|encoding\/(base\d+|binary|hex)|errors|hash|maps|math|net\/(netip|url)|path|reflect|regexp|slices|sort|strconv|strings|sync\/atomic|unicode)[./]|^fmt\.(Sp|Errorf)|^time\.(?!Sleep)|^sync\.(RW)?Mutex\./;

/** Functions of libraries, and methods of interfaces, whose names say that they start a server. */
const starts =
  /^(?!os\/exec\.|runtime|testing\.).*\.(Listen(AndServe)?(TLS|TCP)?|Serve(TLS)?|Run(TLS)?|Start(TLS|Server)?)$/;

/** Waits that may never end: on a channel, on a group of goroutines, or in a server. */
const mayBlock = (callee: string): boolean => callee === '<-' || /\.Wait$/.test(callee) || starts.test(callee);

/** Answers questions about the module's functions by following what they call. */
export class CallGraph {
  private readonly byName: Map<string, Flow>;
  private readonly waiting: Set<string>;
  private readonly serving: Set<string>;
  private readonly blocking: Set<string>;

  /** `constructors` names the functions whose results are recorded. */
  constructor(
    flows: Flow[],
    private readonly constructors: Set<string>,
  ) {
    this.byName = new Map(flows.filter(({ name }) => name).map((flow) => [flow.name, flow]));
    this.waiting = this.callersOf((callee) => !computes.test(callee));
    this.serving = this.callersOf((callee) => starts.test(callee));
    const looping = flows.filter(({ blocks }) => blocks.some(({ kind }) => kind === 'endless')).map(({ name }) => name);
    this.blocking = this.callersOf(mayBlock, looping);
  }

  /** The functions outside the module that match, those of `own`, and all those inside that lead to any of them. */
  private callersOf(matches: (callee: string) => boolean, own: string[] = []): Set<string> {
    const callers = new Map<string, string[]>();
    for (const { name, calls } of this.byName.values()) {
      for (const { callee } of calls) callers.get(callee)?.push(name) ?? callers.set(callee, [name]);
    }
    const reached = new Set([...callers.keys()].filter((callee) => !this.byName.has(callee) && matches(callee)));
    for (const name of own) reached.add(name);
    for (const callee of reached) for (const caller of callers.get(callee) ?? []) reached.add(caller);
    return reached;
  }

  /** A function that only computes is never on the stack of a goroutine that waits, and can keep its speed. */
  mayWait({ calls }: Flow): boolean {
    return calls.some(({ callee }) => this.waiting.has(callee) || (!this.byName.has(callee) && !computes.test(callee)));
  }

  /** A narrower test than `mayWait`: the function wires the app, or may be where main waits while the app serves. */
  wiresOrBlocks({ calls, blocks }: Flow): boolean {
    return (
      blocks.some(({ kind }) => kind === 'endless') ||
      calls.some(({ callee }) => this.blocking.has(callee) || this.isWiring(callee))
    );
  }

  private isWiring(callee: string): boolean {
    if (!this.byName.has(callee)) return starts.test(callee);
    return (
      this.serving.has(callee) ||
      (this.constructors.has(callee) && constructorVerbs.test(callee.split('.').at(-1) ?? ''))
    );
  }

  /** The lines of a declaration after which it has yet to call a constructor or start a server. */
  linesBeforeWiring({ line: first, calls, blocks }: Flow): number[] {
    const targets = [...new Set(calls.filter(({ callee }) => this.isWiring(callee)).map(({ line }) => line))];
    const lines = Array.from({ length: Math.max(first, ...targets) - first }, (_, n) => first + n);
    return lines.filter((line) => targets.some((target) => leadsTo(line, target, blocks)));
  }
}

const holds = ({ from, to }: FlowBlock, line: number): boolean => from <= line && line <= to;

/** Whether code can get from one line to a later one. A loop's own body does not count, or a worker's would always. */
function leadsTo(line: number, target: number, blocks: FlowBlock[]): boolean {
  const isBarrier = (block: FlowBlock): boolean => {
    if (holds(block, target)) return block.kind === 'loop' || block.kind === 'endless';
    const isOtherBranch = (other: FlowBlock): boolean =>
      other.kind === 'branch' && other.statement === block.statement && holds(other, target);
    // A block's first line is also that of the statement around it, as in `if err := connect(); err != nil {`.
    return line > block.from && (block.exits === true || (block.kind === 'branch' && blocks.some(isOtherBranch)));
  };
  return line < target && !blocks.some((block) => holds(block, line) && isBarrier(block));
}

/** The lines inside a loop that has no condition, where a sleep is how main waits for good. */
export function endlessLines({ blocks }: Flow): number[] {
  return blocks.flatMap(({ kind, from, to }) =>
    kind === 'endless' ? Array.from({ length: to - from + 1 }, (_, n) => from + n) : [],
  );
}
