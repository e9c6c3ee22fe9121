/** Receives the name of each step of a slow job. */
export type Progress = (step: string) => void;

export const linkingStep = 'linking';

/** Reads what `go build -v` prints. Go works through the packages in about the order of `all`, so a package's position says how far the build is. */
export function compileProgress(progress: Progress, all: string[], target?: string): (text: string) => void {
  const positions = new Map(all.map((path, n) => [path, n + 1]));
  let reached = 0;
  return (text) => {
    const [, path] = /([\w./~+-]+)\n$/.exec(text) ?? [];
    reached = Math.max(reached, positions.get(path ?? '') ?? 0);
    if (path === undefined || text.includes(':')) return;
    progress(path === target ? linkingStep : `compiling ${reached > 0 ? `${reached} of ${all.length}, ` : ''}${path}`);
  };
}
