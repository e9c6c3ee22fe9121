// What a kind of program tells the pipeline. src/sidecar, src/boot and src/debug each have a kind.ts that implements it.
import type { ConsoleUse } from '../host/additions.ts';
import type { PackageFacts } from '../host/scanner.ts';
import type { Outline } from '../instrument/outline.ts';
import type { StopsSpec } from '../instrument/stops-spec.ts';
import type { Diagnostic } from '../language/diagnostic.ts';
import type { Overlay } from '../toolchain/overlay.ts';
import type { Package } from '../toolchain/packages.ts';
import type { App, BuildRequest } from './app.ts';
import type { Rewrites } from './source-overlay.ts';
import type { NamedPackages } from './targets.ts';

/** `Facts` is what the kind needs to know of a build when it runs the program. It is stored as JSON. */
export interface ProgramKind<Facts> {
  /** The packages to read. By default, all of the module's are read. */
  packages?: NamedPackages;
  /** Decides what the program is made of. Nothing has been compiled yet, so a wrong flag fails quickly here. */
  plan(app: App, request: BuildRequest): Promise<Recipe<Facts>>;
}

export interface Recipe<Facts> {
  /** Decides what is added to the host. `outOfReach` names code that cannot link those additions. */
  host: Omit<ConsoleUse, 'isLocal'> | { outOfReach: string };
  scan(): ScanPlan;
  /** `scanned` has the facts of the plan's sources, in their order, and then those of its imported packages. */
  generate(scanned: ScannedPackage[]): Generated<Facts>;
  /** Gets the output of a failed build. It either leaves something out, and the build is tried again, or throws. */
  onFailure(output: string, scanned: ScannedPackage[]): Promise<void> | void;
  /** After a failure, these packages are compiled as the user wrote them, so that errors have the right columns. */
  unchanged?: NamedPackages;
}

export interface ScanPlan {
  /** The packages to read from source, dependencies first. */
  sources: Package[];
  /** The import paths of the packages whose exported names are wanted. */
  imported: string[];
  /** The files whose functions get hooks. */
  hooks: string[];
  /** The files to outline, for stops. */
  outlines?: string[];
  /** Whether the outlines also say what each function calls. */
  flows?: boolean;
  /** Fail the build at an error in an outlined package. */
  problems?: boolean;
}

export type ScannedPackage = PackageFacts & { outlines?: Outline[] };

export interface Generated<Facts> {
  /** The import path of the main package. */
  target: string;
  /** What to give Go in place of `target`, if the program is some files or the tests of several packages. */
  patterns?: string[];
  /** The app's packages that are linked. */
  own: Package[];
  files: Overlay;
  rewrites: Rewrites;
  /** Absent if the program takes no live edits. */
  editable?: Editable;
  /** Absent if the program cannot stop. */
  stops?: StopsSpec;
  /** Compile the app's own packages with no inlining, which takes a third less time. */
  optimisesLess?: boolean;
  notes: Diagnostic[];
  facts: Facts;
}

export interface Editable {
  /** The packages whose functions have hooks. */
  own: Package[];
  /** The packages that would have hooks if all of them compiled. */
  wanted: Package[];
  /** The import paths of other packages that are linked only for the console. */
  imported: string[];
  /** Whether a new package would be linked though nothing imports it. */
  linksEveryPackage: boolean;
}
