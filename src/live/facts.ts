// What go-host/cmd/scan reports of the files that have changed since a build. Offsets are in bytes.

export interface FunctionFacts {
  /**
   * The key of the function's hook. It is empty for a literal that is called where it stands, which counts as part of
   * its parent.
   */
  key: string;
  name: string;
  parent?: string;
  start: number;
  end: number;
  /** A hash of the function, without the bodies of the literals inside it that have keys. */
  digest: string;
  /** This and the fields below, apart from `recovers`, are set only for a literal. */
  signature: string;
  /** The types of the captured variables, by their names. */
  captures: Record<string, string>;
  recovers?: boolean;
  /**
   * The literal uses a type that the function around it declares. The evaluator's version of that type would differ
   * from the compiled type.
   */
  usesOuterType?: boolean;
  /** The literal is returned, stored or sent. */
  isKept?: boolean;
}

export interface DeclarationFacts {
  key: string;
  name: string;
  kind: 'func' | 'method' | 'var' | 'const' | 'type';
  /** Where its name is. */
  at: number;
  /** For a constant, `start` and `end` are those of its whole group. */
  start: number;
  end: number;
  /**
   * A hash of all that a live edit cannot change: a signature, a constant's value, or all but the bodies of literals.
   */
  digest: string;
  receiverEnd?: number;
  parametersStart?: number;
  isGeneric?: boolean;
  /** The declaration hides a predeclared name, such as `len`. */
  isPredeclared?: boolean;
  /** The declaration has a local type that it uses in a type assertion, or as a key. */
  comparesLocalType?: boolean;
  /** A hash of the declaration's local types. */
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
  /** These are null if there is an error. */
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
