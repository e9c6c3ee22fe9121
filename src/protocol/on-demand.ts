// In the middle of a statement, a host that this console has built may ask for something that only the compiler can
// make. It sends `need`, and waits for `supply`. Both ends come from one release, so this may change.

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

export interface NeedRequest {
  id: number;
  need: Need;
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
}

export type Supplier = (request: NeedRequest, signal: AbortSignal) => Promise<Supply>;
