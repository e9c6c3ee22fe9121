// What go-host/cmd/scan reports of the files that have changed since a build. Offsets are in bytes.

export interface FunctionFacts {
  /** As for its hook. It is empty for a literal that is called where it stands, which counts as part of its parent. */
  key: string;
  name: string;
  parent?: string;
  start: number;
  end: number;
  /** Of its own code, without the bodies of the literals in it that have keys. */
  digest: string;
  /** The rest, apart from `recovers`, are for a literal. */
  signature: string;
  /** Types by name. */
  captures: Record<string, string>;
  recovers?: boolean;
  /** It uses a type that the function around it declares. The evaluator's would not be the compiled one. */
  usesOuterType?: boolean;
  /** It is returned, stored or sent. */
  isKept?: boolean;
}

export interface DeclarationFacts {
  key: string;
  name: string;
  kind: 'func' | 'method' | 'var' | 'const' | 'type';
  /** Where its name is. */
  at: number;
  /** For a constant, these are its whole group's. */
  start: number;
  end: number;
  /** Of all that a live edit cannot change: a signature, a constant's value, or all but the bodies of literals. */
  digest: string;
  receiverEnd?: number;
  parametersStart?: number;
  isGeneric?: boolean;
  /** It has the name of something like `len`. */
  isPredeclared?: boolean;
  /** It asserts a type that it declares, or uses one as a key. */
  comparesLocalType?: boolean;
  /** A digest of those types. */
  localTypes?: string;
  marks: number;
  /** Outermost first. */
  functions: FunctionFacts[];
}

export interface FileFacts {
  file: string;
  imports: Record<string, string>;
  dotImports: string[];
  blankImports: string[];
  sharesLoopVariables: boolean;
  /** Its //go: lines and its C code. */
  directives: string;
  declarations: DeclarationFacts[];
}

export interface EditedPackage {
  path: string;
  imports: string[];
  errors: { file: string; offset: number; message: string }[];
  /** Only if there is no error. */
  before: FileFacts[] | null;
  after: FileFacts[] | null;
}

export interface EditFacts {
  packages: EditedPackage[];
  /** The imports whose compiled form could not be read. */
  unread: string[];
}

/** Why an edit cannot be applied. */
export interface Obstacle {
  message: string;
  file?: string;
  offset?: number;
}
