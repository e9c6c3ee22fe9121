/** A list of statements, to be run by the compiler and by the console. */
export interface Case {
  code: string;
  /** Set if the code only shows one expression, which can then also be typed bare. */
  expression?: string;
  /** It means something else as top-level statements, where a name may be declared again. */
  localOnly?: boolean;
}

export interface Outcome {
  verdict: 'ok' | 'rejected' | 'failed' | 'broken';
  /** What was printed up to the first error. */
  shown: string[];
  errors: string[];
}

// The console words a run-time failure as Go does, and that is all that tells it from a refusal.
const failures = [
  'panic: ',
  'nil pointer dereference',
  'index out of range',
  'slice bounds out of range',
  'integer divide by zero',
  'negative shift amount',
  'assignment to entry in nil map',
  'interface conversion',
  'cannot convert slice with length',
  'comparing uncomparable',
  'hash of unhashable',
  'makeslice',
  'makechan',
  'close of',
  'send on closed',
  'range function',
];

export function verdictOf(error: string | undefined): Outcome['verdict'] {
  if (error === undefined) return 'ok';
  if (/^(internal error|the sidecar|timed out|panic: reflect)/.test(error)) return 'broken';
  return failures.some((start) => error.startsWith(start)) ? 'failed' : 'rejected';
}

/** Reads the output of a run, in which world's begin has numbered each case. */
export function outcomesOf(output: string): Map<number, Outcome> {
  const outcomes = new Map<number, Outcome>();
  for (const part of output.split('\u0001').slice(1)) {
    const [id, ...lines] = part.split('\n');
    const shown: string[] = [];
    const errors: string[] = [];
    for (const line of lines) {
      const [, error] = /^\S+:\d+:\d+: error: (.*)/.exec(line) ?? [];
      if (error !== undefined) errors.push(error);
      else if (errors.length === 0 && /^(shown|started)/.test(line)) shown.push(line);
    }
    outcomes.set(Number(id), { verdict: verdictOf(errors[0]), shown, errors });
  }
  return outcomes;
}
