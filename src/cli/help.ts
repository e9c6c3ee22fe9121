import type { Command, HelpConfiguration, Option } from 'commander';

/** The flags and commands under each heading of --help, in order. The rest come last. */
const groups: Record<string, string> = {
  'Run a script:': '--eval --file --json --data --keep-going --strict --timeout',
  'See what it does:': '--echo-sql --trace',
  'Keep data safe:': '--sandbox --atomic --sandbox-timeout --read-only-sql --read-only --max-rows --offline --allow',
  'Stop in it:': '--break --on-failure --all',
  'Start the app:': '--boot --env-file --skip --until --keep-ports --quiet --no-rc --no-flags',
  'Follow your saves:': '--watch --ignore --generate',
  'Reach a running service:': '--dev --attach --exec --reason --unguarded-maps',
  'Choose what is built:': '--tags --import --without --only',
  'Open a console:': 'dev boot attach mcp dap',
  'Run code:': 'run test debug go',
  'Set up:': 'init build clean completion',
};

const nameOf = (item: Command | Option): string => ('flags' in item ? (item.long ?? '') : item.name());

export const groupedByJob: HelpConfiguration = {
  groupItems(_, visible, headingOf) {
    const listed = Object.entries(groups).map(([heading, names]) => {
      const items = names.split(' ').flatMap((name) => visible.filter((item) => nameOf(item) === name));
      return [heading, items] as const;
    });
    const rest = visible.filter((item) => !listed.some(([, items]) => items.includes(item)));
    const grouped = new Map(listed.filter(([, items]) => items.length > 0));
    if (rest[0]) grouped.set(grouped.size > 0 ? `Other ${headingOf(rest[0]).toLowerCase()}` : headingOf(rest[0]), rest);
    return grouped;
  },
};
