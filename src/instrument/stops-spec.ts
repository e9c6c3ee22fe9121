import type { Location } from './locations.ts';
import type { Outline } from './outline.ts';

/** What the debugger needs to know of a build. It is stored with the build. */
export interface StopsSpec {
  /** The command line's breaks. A file of a dependency has the path that it has in `outlines`. */
  breaks: Location[];
  outlines: Outline[];
  /** The app's files, as they were compiled. */
  sources: Record<string, string>;
  /** Whether every function of the module can stop, in its tests too if there are any. */
  isFullyInstrumented: boolean;
}

export const sourceTexts = (sources: Map<string, Buffer>): Record<string, string> =>
  Object.fromEntries([...sources].map(([file, text]) => [file, text.toString()]));
