import { UsageFailure } from '../language/diagnostic.ts';

/** The flags for the go command, split into build and test flags. Each is one word, such as `-run=X`. */
export interface GoFlags {
  build: string[];
  test: string[];
  /** What follows `--`. */
  programArgs: string[];
}

const words = (text: string): Set<string> => new Set(text.split(' '));

const boolBuildFlags = words('a asan buildvcs linkshared modcacherw msan race trimpath work x');
const valueBuildFlags = words(
  'asmflags buildmode compiler gccgoflags gcflags installsuffix ldflags mod modfile p pgo pkgdir tags toolexec',
);
const valueTestFlags = words(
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
  const remaining = [...args];
  for (let arg = remaining.shift(); arg !== undefined; arg = remaining.shift()) {
    const [, flagText = '', name = '', value] = /^(--?([\w.-]+))(=.*)?$/s.exec(arg) ?? [];
    if (arg === '--' || arg === '-args') {
      flags.programArgs = remaining.splice(0);
    } else if (name === '' || own.has(flagText)) {
      rest.push(arg, ...(own.get(flagText) && !value ? remaining.splice(0, 1) : []));
    } else if (/^(cover|overlay$)/.test(name)) {
      throw new UsageFailure(
        `-${name} cannot be used here, because the stops are put in through an overlay`,
        'use plain go for that',
      );
    } else {
      const needsValue = !value && (valueBuildFlags.has(name) || valueTestFlags.has(name));
      if (needsValue && remaining.length === 0) throw new UsageFailure(`${arg} needs a value`);
      const list = valueBuildFlags.has(name) || boolBuildFlags.has(name) ? flags.build : flags.test;
      list.push(`-${name}${needsValue ? `=${remaining.shift()}` : (value ?? '')}`);
    }
  }
  return { flags, rest };
}
