const differences = [];

export const knownDifferences = (subject, mode) =>
  differences.flatMap(({ modes, tests }) => (modes.includes(mode) ? (tests[subject]?.split(/\s+/) ?? []) : []));
