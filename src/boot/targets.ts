// The places that --until, --skip and --break name.
import { describe, type Location, locate, parseLocation } from '../instrument/locations.ts';
import { type FunctionPlace, type Outline, type ResolvedSite, sitesOf } from '../instrument/outline.ts';
import { Failure, UsageFailure } from '../language/diagnostic.ts';

/** The flags that change what is built. */
export interface BootSpec {
  until?: string;
  skip: string[];
  breaks: string[];
  /** More functions to compile with stops, if they still exist. */
  withStops?: FunctionPlace[];
  /** The build is for `instructor dev`, so it must above all be quick. */
  isDev?: boolean;
}

export interface Targets {
  until?: ResolvedSite;
  skipped: ResolvedSite[];
  breaks: ResolvedSite[];
}

function forFlag<Result>(flag: string, work: () => Result): Result {
  try {
    return work();
  } catch (error) {
    if (!(error instanceof Failure)) throw error;
    throw new UsageFailure(
      error.diagnostics.map((d) => ({ ...d, message: `${flag}: ${d.message.replace(' to stop in', '')}` })),
    );
  }
}

function parse(text: string): Location {
  const location = parseLocation(text);
  if ('line' in location && !location.file) throw new Failure('a line needs its file, as in main.go:12');
  return location;
}

export function locationsOf({ until, skip, breaks }: BootSpec): Location[] {
  return [
    ...(until === undefined ? [] : [forFlag('--until', () => parse(until))]),
    ...skip.map((text) => forFlag('--skip', () => parse(text))),
    ...breaks.map((text) => forFlag('--break', () => parse(text))),
  ];
}

function functionAt(text: string, outlines: Outline[]): ResolvedSite {
  const found = locate(parse(text), outlines);
  if (found.place.site === 0 || found.site.line === found.fn.sites[0]?.line) return found;
  throw new Failure(`${describe(found)} is not the start of a function`, 'give the function that is called there');
}

export function targetsOf({ until, skip, breaks, withStops = [] }: BootSpec, outlines: Outline[]): Targets {
  return {
    until: until === undefined ? undefined : forFlag('--until', () => locate(parse(until), outlines)),
    skipped: skip.map((text) => forFlag('--skip', () => functionAt(text, outlines))),
    breaks: [
      ...breaks.map((text) => forFlag('--break', () => locate(parse(text), outlines))),
      ...withStops.flatMap(({ file, name }) =>
        outlines.flatMap((outline) =>
          outline.file === file ? sitesOf(outline).filter(({ fn }) => fn.name === name) : [],
        ),
      ),
    ],
  };
}
