import { UsageFailure } from '../language/diagnostic.ts';

/** The flags that are meant for Go, sorted by who takes them. Each is one word. */
export interface GoFlags {
  build: string[];
  test: string[];
  /** What follows `--`. */
  programArgs: string[];
}

const words = (text: string): Set<string> => new Set(text.split(' '));

const buildSwitches = words('a asan buildvcs linkshared modcacherw msan race trimpath work x');
const buildSettings = words(
  'asmflags buildmode compiler gccgoflags gcflags installsuffix ldflags mod modfile p pgo pkgdir tags toolexec',
);
const testSettings = words(
  'bench benchtime blockprofile blockprofilerate count cpu cpuprofile exec fuzz fuzzminimizetime fuzztime list memprofile ' +
    'memprofilerate mutexprofile mutexprofilefraction outputdir parallel run shuffle skip timeout trace vet',
);

/**
 * Takes Go's flags out of a command line, and leaves the rest for commander, which would read -failfast
 * as -f. `own` says which flags are this command's, and whether each takes a value.
 */
export function takeGoFlags(args: string[], own: Map<string, boolean>): { flags: GoFlags; rest: string[] } {
  const flags: GoFlags = { build: [], test: [], programArgs: [] };
  const rest: string[] = [];
  const waiting = [...args];
  for (let arg = waiting.shift(); arg !== undefined; arg = waiting.shift()) {
    const [, spelled = '', name = '', value] = /^(--?([\w.-]+))(=.*)?$/s.exec(arg) ?? [];
    if (arg === '--' || arg === '-args') {
      flags.programArgs = waiting.splice(0);
    } else if (name === '' || own.has(spelled)) {
      rest.push(arg, ...(own.get(spelled) && !value ? waiting.splice(0, 1) : []));
    } else if (/^(cover|overlay$)/.test(name)) {
      throw new UsageFailure(
        `-${name} cannot be used here, because the stops are put in through an overlay`,
        'use plain go for that',
      );
    } else {
      const needsValue = !value && (buildSettings.has(name) || testSettings.has(name));
      if (needsValue && waiting.length === 0) throw new UsageFailure(`${arg} needs a value`);
      const list = buildSettings.has(name) || buildSwitches.has(name) ? flags.build : flags.test;
      list.push(`-${name}${needsValue ? `=${waiting.shift()}` : (value ?? '')}`);
    }
  }
  return { flags, rest };
}
