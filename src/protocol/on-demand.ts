// In the middle of a statement, a host that this console has built may ask for something that only the compiler can
// make, or for a CSV file. The host sends `need`, and waits for `supply`. Both ends come from one release, so these
// messages may change.

/** Types and texts are Go source, in which `«path».Name` is a name from a package. */
export interface InstanceRequest {
  /** The generic stands alone, is called, or is assigned to a `target` type. */
  kind: 'instance' | 'call' | 'assignment';
  path: string;
  /** A method's name is `T.Name`, and its `receiver` is the type or the value that comes before the dot. */
  name: string;
  receiver?: string;
  types?: string[];
  /** Each is a value of some type, or else a piece of source. */
  arguments?: { type?: string; text?: string }[];
  spread?: boolean;
  target?: string;
}

export type LoadRequest =
  | InstanceRequest
  | { kind: 'import'; path: string }
  /** `name.member`, if a standard package of that name has that member. */
  | { kind: 'standard'; name: string; member: string };

/** The arguments of readCSV. */
export interface CsvRequest {
  kind: 'csv';
  path?: string;
  /** The arguments after the path, such as "sep=;" or an encoding. */
  options?: string[];
  /** The `next` of the page before. */
  next?: number;
}

export interface CsvPage {
  columns: string[];
  rows: string[][];
  /** Where each row starts in the file. */
  lines: number[];
  /** The last page has `notes`, and any other page has `next`. */
  notes?: string[];
  next?: number;
}

export interface NeedMessage<Kind = LoadRequest | CsvRequest> {
  id: number;
  need: Kind;
  /** Why the host could not open the plugin that it was just given. */
  loadError: string;
}

/** With neither a plugin nor an error, no standard package has that member. */
export interface LoadResult {
  /** A file for Go's package plugin. Its variable Symbols is a table. */
  plugin?: string;
  /** The path and name of the package that the table is for. */
  path?: string;
  name?: string;
  error?: string;
  hint?: string;
  /** The index of the argument that the error is about. */
  argument?: number;
  /**
   * The only error is that the code cannot be loaded until the next build, so the host goes on to ask for the
   * statement's other needs.
   */
  isForNextBuild?: boolean;
  csv?: CsvPage;
}

export type Supplier<Kind = LoadRequest | CsvRequest> = (
  request: NeedMessage<Kind>,
  signal: AbortSignal,
) => Promise<LoadResult>;
