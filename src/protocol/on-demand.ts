// In the middle of a statement, a host that this console has built may ask for something that only the compiler can
// make, or for a CSV file. It sends `need`, and waits for `supply`. Both ends come from one release, so this may change.

/** Types and texts are Go source, in which `«path».Name` is a name from a package. */
export interface InstanceNeed {
  /** The generic stands alone, is called, or is assigned to a `target` type. */
  kind: 'instance' | 'call' | 'assignment';
  path: string;
  name: string;
  types?: string[];
  /** Each is a value of some type, or else a piece of source. */
  arguments?: { type?: string; text?: string }[];
  spread?: boolean;
  target?: string;
}

export type Need =
  | InstanceNeed
  | { kind: 'import'; path: string }
  /** `name.member`, if a standard package has it. */
  | { kind: 'standard'; name: string; member: string };

/** The arguments of readCSV. */
export interface CsvNeed {
  kind: 'csv';
  path?: string;
  encodings?: string[];
  /** From the page before. */
  next?: number;
}

export interface CsvPage {
  columns: string[];
  rows: string[][];
  /** Where each row starts in the file. */
  lines: number[];
  /** The last page has notes, and any other has next. */
  notes?: string[];
  next?: number;
}

export interface NeedRequest<Kind = Need | CsvNeed> {
  id: number;
  need: Kind;
  /** Why the host could not open the plugin that it was just given. */
  loadError: string;
}

/** With neither a plugin nor an error, no standard package has that member. */
export interface Supply {
  /** A file for Go's package plugin. Its variable Symbols is a table. */
  plugin?: string;
  /** Those of the package whose table it is. */
  path?: string;
  name?: string;
  error?: string;
  hint?: string;
  /** The index of the argument that the error is about. */
  argument?: number;
  csv?: CsvPage;
}

export type Supplier<Kind = Need | CsvNeed> = (request: NeedRequest<Kind>, signal: AbortSignal) => Promise<Supply>;
