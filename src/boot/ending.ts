// What to say when start-up dies or is stuck, and which flag would get past that.
import type { Outline } from '../instrument/outline.ts';
import type { Ending } from '../protocol/boot.ts';
import { displayPath } from '../render/text.ts';
import { fileKey, type LineFacts } from './readiness.ts';

type Frame = Ending['frames'][number];

export const placeOf = ({ file, line }: Pick<Frame, 'file' | 'line'>): string => `${displayPath(file)}:${line}`;

const shellWord = (word: string): string => (/^[\w./:@+-]+$/.test(word) ? word : `'${word.replaceAll("'", `'\\''`)}'`);

/** The ways to give a function to --skip, the shortest first. */
function spellings(name: string, path: string): string[] {
  const [pkg, ...rest] = name.replace(/[(*)]/g, '').split('.');
  const bare = rest.join('.');
  return [...(pkg === 'main' && rest[0] !== 'main' ? [bare] : []), `${pkg}.${bare}`, `${path}.${bare}`];
}

/** The shorter spellings that would mean more than one function. */
export function sharedNamesIn(outlines: Outline[]): string[] {
  const names = outlines.flatMap(({ functions }) => functions.map(({ name }) => name.replace(/[(*)]/g, '')));
  const counts = new Map<string, number>();
  for (const name of names.flatMap((each) => [each, each.slice(each.indexOf('.') + 1)]))
    counts.set(name, (counts.get(name) ?? 0) + 1);
  const short = names.flatMap((name) => spellings(name, '').slice(0, -1));
  return [...new Set(short.filter((name) => (counts.get(name) ?? 0) > 1))];
}

/** `frames` are the app's own, innermost first. */
export function waysPast(frames: Frame[], { beforeWiring, sharedNames }: LineFacts): { skip?: string; until?: string } {
  const hasWiringAhead = ({ function: name, package: path, file, line }: Frame): boolean =>
    beforeWiring[fileKey(name.startsWith('main.') ? 'main' : path, file)]?.includes(line) === true;
  // The call to leave out is the one that the innermost wiring function was making.
  const wiring = frames.findIndex(hasWiringAhead);
  const [failing, place] = [frames[wiring - 1], frames[Math.max(wiring, 0)]];
  const name = failing && spellings(failing.function, failing.package).find((each) => !sharedNames.includes(each));
  return { skip: name && `--skip ${shellWord(name)}`, until: place && `--until ${shellWord(placeOf(place))}` };
}

export function endingHint({ frames }: Ending, lines: LineFacts): string | undefined {
  const { skip, until } = waysPast(frames, lines);
  const ways = [skip && `${skip} goes on without that call`, until && `${until} opens the console just before`];
  return ways.filter(Boolean).join(', and ') || undefined;
}

export function describeEnding({ kind, reason, frames: [frame] }: Ending): string {
  const what = kind === 'panic' ? 'panicked' : reason === undefined ? 'exited' : 'failed';
  return `start-up ${what}${frame ? ` at ${placeOf(frame)}` : ''}${reason === undefined ? '' : `: ${reason}`}`;
}
