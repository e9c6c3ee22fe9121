import { existsSync, readFileSync } from 'node:fs';
import { byPosition } from '../instrument/locations.ts';
import { bodyOf, type Outline, type ResolvedSite, sitesOf } from '../instrument/outline.ts';
import type { StopsSpec } from '../instrument/stops-spec.ts';
import type { FileVersion } from '../live/stops.ts';
import type { SitePlace } from '../protocol/stops.ts';

type FilePlace = Pick<SitePlace, 'file' | 'version'>;

/**
 * The source of one build: as it was compiled, and each version of a file that the evaluator has been given. A call that
 * began before an edit is still in the older version.
 */
export class Sources {
  private readonly versions: FileVersion[] = [];
  private current = new Map<string, FileVersion>();
  private readonly lines = new Map<string, string[]>();

  constructor(readonly build: StopsSpec) {}

  /** Of every version. */
  get outlines(): Outline[] {
    return [...this.build.outlines, ...this.versions.map(({ outline }) => outline)];
  }

  /** Of the latest version of each file. */
  get latest(): Outline[] {
    const compiled = this.build.outlines.filter(({ file }) => !this.current.has(file));
    return [...compiled, ...[...this.current.values()].map(({ outline }) => outline)];
  }

  latestSites(files?: Set<string>): ResolvedSite[] {
    return this.latest.flatMap((outline) =>
      files?.has(outline.file) === false ? [] : sitesOf(outline).sort(byPosition),
    );
  }

  isLatest({ file, version }: FilePlace): boolean {
    return this.current.get(file)?.outline.version === version;
  }

  /** Takes the versions that the app now runs, and returns the files whose text has changed. */
  update(versions: FileVersion[]): string[] {
    const changed = versions.flatMap(({ outline: { file }, source }) => (this.latestText(file) === source ? [] : file));
    for (const version of versions) {
      const known = this.versionAt(version.outline);
      if (known) known.functions = version.functions;
      else this.versions.push(version);
    }
    this.current = new Map(
      versions.map((version) => [version.outline.file, this.versionAt(version.outline) ?? version]),
    );
    return changed;
  }

  textOf(place: FilePlace): string {
    return this.versionAt(place)?.source ?? this.build.sources[place.file] ?? '';
  }

  /** The text that new calls run, if that is known. */
  latestText(file: string): string | undefined {
    return this.current.get(file)?.source ?? this.build.sources[file];
  }

  lineAt({ place, site }: ResolvedSite): string {
    const key = `${place.version} ${place.file}`;
    if (!this.lines.has(key)) this.lines.set(key, this.textOf(place).split('\n'));
    return this.lines.get(key)?.[site.line - 1]?.trim() ?? '';
  }

  differsFromDisk(place: FilePlace): boolean {
    return !existsSync(place.file) || readFileSync(place.file, 'utf8') !== this.textOf(place);
  }

  /** The key of the function that the evaluator must run for a site to stop, unless compiled code can stop there. */
  keyToInterpret(at: ResolvedSite): string | undefined {
    return this.compiledPlace(at) ? undefined : this.versionAt(at.place)?.functions[at.place.function]?.key;
  }

  /** The same site in compiled code, if the function is unchanged and was compiled with stops. */
  compiledPlace({ place, fn }: ResolvedSite): SitePlace | undefined {
    if (place.version === undefined) return place;
    const { compiledBody } = this.versionAt(place)?.functions[place.function] ?? {};
    const functions = this.build.outlines.find(({ file }) => file === place.file)?.functions ?? [];
    const index = functions.findIndex((each) => bodyOf(each) === compiledBody && each.sites.length === fn.sites.length);
    return index < 0 ? undefined : { file: place.file, function: index, site: place.site };
  }

  private versionAt({ file, version }: FilePlace): FileVersion | undefined {
    return this.versions.find(({ outline }) => outline.file === file && outline.version === version);
  }
}
