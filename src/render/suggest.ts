import { distance } from 'fastest-levenshtein';

/** The candidate that a mistyped name most likely meant, if any is near. */
export function closestMatch(name: string, candidates: string[]): string | undefined {
  const typed = name.toLowerCase();
  const letters = (word: string): string => [...word].sort().join('');
  let best: string | undefined;
  let least = Math.min(Math.floor(typed.length / 3), 3) + 1;
  for (const candidate of candidates) {
    if (candidate === name || Math.abs(candidate.length - name.length) >= least) continue;
    const lower = candidate.toLowerCase();
    const edits = distance(typed, lower);
    const cost = edits === 2 && letters(typed) === letters(lower) ? 1 : edits; // two letters swapped
    if (cost < least) [best, least] = [candidate, cost];
  }
  return best;
}
