import { type Diagnostic, Failure } from '../language/diagnostic.ts';
import type { Source } from '../language/source.ts';
import type { SourceDeclaration } from '../protocol/declaration.ts';
import type { Carried, SymbolName } from '../protocol/messages.ts';
import type { Output } from './output.ts';
import type { Session } from './session.ts';
import type { Step } from './step.ts';

/** An edit that is valid Go, and that only a new build can have. */
export class NeedsRebuild extends Failure {}

export interface EditOptions {
  /**
   * For a console that restarts the app by itself. An edit then also needs a build if some of the app would stay as it
   * was: what start-up has done, a loop that is running, or an embedded file.
   */
  mustReachAll?: boolean;
  /** Whether an embedded file may stay as it was all the same. */
  isIgnored?(file: string): boolean;
}

/** A console's side of a development server, which restarts the app whenever a save needs that. */
export interface DevServerLink {
  /** Runs work once every save has taken effect. A restart waits for the work, but not for long. */
  takeTurn<Result>(work: () => Promise<Result>): Promise<Result>;
  /** Why the app lacks some of what is saved, as of the latest turn. */
  readonly problems: Diagnostic[];
}

/** Gives the running app the source as it is saved. */
export interface Edits {
  /** Applies every saved edit or none, and says whether anything differed. */
  apply(context: Context, options?: EditOptions): Promise<boolean>;
  /** Whether a file has been saved since the last try. */
  hasNew(context: Context): Promise<boolean>;
  /** Calls `onSave` soon after each save, until the returned function is called. A save may be missed. */
  watch(onSave: () => void): () => void;
}

/** Features that only some consoles have. For example, an attached console cannot read the source or rebuild. */
export interface Capabilities {
  findDeclaration?(symbol: SymbolName): Promise<SourceDeclaration>;
  /** Builds the app again if it has changed, and says whether it had. */
  rebuild?(): Promise<boolean>;
  edits?: Edits;
  devServer?: DevServerLink;
  /** Whether the source or an env file differs from what the running app has. */
  isStale?(): boolean;
  /** Stops waiting for an app that is starting, and says whether any app was starting. */
  interruptStart?(): boolean;
  /** The variables as .instructorrc left them. */
  startupVariables?: Carried[];
  /** What a reload has saved, until the app has started again. */
  saved?: { names: Carried[]; finders: [type: string, Step][]; startupNames: string[] };
  prompt?: {
    history: readonly string[];
    /** Opens text in the user's editor, and returns it as saved. */
    edit(text: string): Promise<string>;
    addToHistory(entry: string): void;
    /** Lets another process use the terminal while `work` runs. */
    withTerminalReleased<Result>(work: () => Promise<Result>): Promise<Result>;
  };
}

/** What a command can use. */
export interface Context {
  session: Session;
  output: Output;
  capabilities: Capabilities;
  commands: readonly Command[];
  /** Runs lines as a script, and returns whether they all succeeded. */
  runLines(lines: string[], file?: string): Promise<boolean>;
  runSource(source: Source): Promise<boolean>;
  quit(): void;
}

/** What follows a command's name. */
export interface Argument {
  text: string;
  /** A slice of the text as a Source that keeps its position on the line, so that an error's caret is right. */
  source(start?: number, end?: number): Source;
}

/** A command declares its own help; :help, completion and docs/reference/commands.md all derive from it. */
export interface Command {
  name: string;
  alias?: string;
  /** As shown in help: `EXPR`, `[EXPR]`, `FILE EXPR`. What is not in brackets is required. */
  takes?: string;
  summary: string;
  /** Markdown, in lines short enough for a terminal. */
  details?: string;
  /** Whether the command can be typed without its colon just now. By default it can. */
  allowsBare?(): boolean;
  /** The words that Tab offers for the first argument. */
  choices?(context: Context): string[];
  /** Returns false if it failed and has already reported the error. */
  run(context: Context, argument: Argument): Promise<boolean | undefined> | Promise<void> | void;
}

/** The commands that have no namesake in `replacements`. */
export const notReplaced = (commands: readonly Command[], replacements: readonly Command[]): Command[] =>
  commands.filter(({ name }) => !replacements.some((other) => other.name === name));

export function usageOf({ name, takes }: Pick<Command, 'name' | 'takes'>): string {
  return takes ? `:${name} ${takes}` : `:${name}`;
}
