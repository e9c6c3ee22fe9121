import type { Source } from '../language/source.ts';
import type { SourceDeclaration } from '../protocol/declaration.ts';
import type { SymbolName } from '../protocol/messages.ts';
import type { Output } from './output.ts';
import type { Session } from './session.ts';

/** What the way in adds to a console. Each is absent where it makes no sense, as source is for a remote app. */
export interface Capabilities {
  findDeclaration?(symbol: SymbolName): Promise<SourceDeclaration>;
  /** Builds the app again if it has changed, and says whether it had. */
  rebuild?(): Promise<boolean>;
  prompt?: {
    history: readonly string[];
    /** Opens text in the user's editor, and returns it as saved. */
    edit(text: string): Promise<string>;
    remember(entry: string): void;
    /** Leaves the terminal to others for as long as some work takes. */
    whileAway<Result>(work: () => Promise<Result>): Promise<Result>;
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
  /** A part of it as code, in its place on the line so that an error's caret is right. */
  source(start?: number, end?: number): Source;
}

/** A command declares its own help; :help, completion and docs/commands.md all derive from it. */
export interface Command {
  name: string;
  alias?: string;
  /** As shown in help: `EXPR`, `[EXPR]`, `FILE EXPR`. What is not in brackets is required. */
  takes?: string;
  summary: string;
  /** Markdown, in lines short enough for a terminal. */
  details?: string;
  /** The words that Tab offers for the first argument. */
  choices?(context: Context): string[];
  /** Returns false if it failed and has said why. */
  run(context: Context, argument: Argument): Promise<boolean | undefined> | Promise<void> | void;
}

export function usageOf({ name, takes }: Pick<Command, 'name' | 'takes'>): string {
  return takes ? `:${name} ${takes}` : `:${name}`;
}
