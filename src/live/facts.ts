// What go-host/cmd/scan reports of the files that have changed since a build. Offsets are in bytes.
import type { ScannedOutline } from '../instrument/outline.ts';
import type { OutdatedFunction } from '../protocol/live.ts';

export interface FunctionFacts {
  /**
   * The key of the function's hook. A literal's is its parent's key and its position there. It is empty for a literal that
   * is called where it stands, which counts as part of its parent, and has no digests.
   */
  key: string;
  name: string;
  parent?: string;
  start: number;
  /** The offset after its opening brace. */
  body: number;
  end: number;
  /** A hash of the function, without the bodies of the literals inside it that have keys. */
  digest: string;
  /** The same, with them. */
  wholeDigest: string;
  /**
   * A hash of the functions around a literal, without the bodies of their literals. Two literals with one key and context
   * are certainly the same literal: they are made at the same point, and go to the same place with the same variables.
   */
  context: string;
  /** The types of the captured variables, by their names. */
  captures: Record<string, string>;
  recovers?: boolean;
  /**
   * How long a literal's closures may last: certainly no longer than the `call` that makes them, or as long as a function
   * that they are `passed` to likes, or else they are `kept`.
   */
  lifetime?: OutdatedFunction['lifetime'];
}

export interface DeclarationFacts {
  key: string;
  name: string;
  /** The functions, constants or variables that it declares. */
  names: string[];
  kind: 'func' | 'method' | 'var' | 'const' | 'type';
  /** Where its name is. */
  at: number;
  /** For a constant or a variable, `start` and `end` are those of its whole group. */
  start: number;
  end: number;
  /**
   * A hash of all that a live edit cannot change: a signature, a constant's value, or all but the bodies of literals.
   */
  digest: string;
  receiverEnd?: number;
  parametersStart?: number;
  isGeneric?: boolean;
  /** A variable's initialiser has no effect, and gives the same value at any time. */
  isPure?: boolean;
  /** The declaration hides a predeclared name, such as `len`. */
  hidesName?: boolean;
  /** The types that its functions declare. An id stays the same while the type's declaration does. */
  localTypes?: { at: number; id: string }[];
  /** A local type is asserted, or a comparable value of it may go into an interface. */
  comparesLocalType?: boolean;
  /** The keys of the plain functions that it uses other than by calling them. */
  functionValues?: string[];
  instances?: { end: number; id: string }[];
  /** Outermost first. */
  functions: FunctionFacts[];
}

export interface FileFacts {
  file: string;
  packageName: string;
  imports: Record<string, string>;
  dotImports: string[];
  blankImports: string[];
  sharesLoopVariables: boolean;
  /** Its //go: lines and its C code. */
  directives: string;
  declarations: DeclarationFacts[];
  /** Only of the file as it is now. */
  outline?: ScannedOutline;
}

export interface PackageVersion {
  /** Only those that were asked about. */
  files: FileFacts[];
  /** All its variables that have initialisers, in the order in which those run. */
  initOrder: string[];
}

export interface EditedPackage {
  path: string;
  /** Of all its files, as they are now. */
  imports: string[];
  errors: { file: string; offset: number; message: string }[];
  /** These are null if there is an error. */
  before: PackageVersion | null;
  after: PackageVersion | null;
}

export interface EditFacts {
  packages: EditedPackage[];
  /** The imports whose compiled form could not be read. */
  unread: string[];
}

/** A declaration, with where it stands. */
export interface Declaration extends DeclarationFacts {
  package: string;
  in: FileFacts;
}

export function declarationsOf(packages: EditedPackage[], version: 'before' | 'after'): Map<string, Declaration> {
  const all = packages.flatMap((pkg) =>
    (pkg[version]?.files ?? []).flatMap((file) =>
      file.declarations.map((facts): Declaration => ({ ...facts, package: pkg.path, in: file })),
    ),
  );
  return new Map(all.map((declaration) => [declaration.key, declaration]));
}

/** Why an edit cannot be applied. */
export interface Obstacle {
  message: string;
  file?: string;
  offset?: number;
}
