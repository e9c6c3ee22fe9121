import { note } from '../language/diagnostic.ts';
import { type Context, NeedsRebuild } from './command.ts';

const pollMs = 2000;

/** Applies each saved edit to the running app, or says once that the edit needs a build. */
export class SourceCheck {
  /** The app lacks some of what is saved. */
  isStale = false;
  private latest = Promise.resolve();

  constructor(private readonly context: Context) {}

  /** Checks take turns, so whoever waits for one never runs in the middle of a patch. */
  run(): Promise<void> {
    this.latest = this.latest.then(() => this.applyEdits());
    return this.latest;
  }

  /** Calls `check` after each save, and now and then in case a save was missed. The returned function ends that. */
  watch(check: () => void = () => void this.run()): () => Promise<void> {
    const timer = setInterval(check, pollMs).unref();
    const stopWatching = this.context.capabilities.edits?.watch(check);
    return () => {
      clearInterval(timer);
      stopWatching?.();
      return this.latest;
    };
  }

  private async applyEdits(): Promise<void> {
    const { context } = this;
    const { capabilities, output, session } = context;
    const { edits, isStale } = capabilities;
    const wasStale = this.isStale;
    try {
      if (session.isConnected && (await edits?.hasNew(context))) {
        this.isStale = false; // for the prompt that is drawn after the note
        if (!(await edits?.apply(context)) && wasStale) output.report(note('the source is again what the app runs'));
      }
      this.isStale = isStale?.() ?? this.isStale;
      if (this.isStale && !wasStale) output.report(note('the source has changed; :reload builds it again'));
    } catch (error) {
      this.isStale = true;
      // Nothing is wrong with an edit that needs a build.
      if (error instanceof NeedsRebuild)
        output.report(...error.diagnostics.map((each) => ({ ...each, ...note(each.message, each.hint) })));
      else output.reportFailure(error);
    }
  }
}
